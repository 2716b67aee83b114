# software-tweening-unreported: a software device does not report tweening
version: 1
device: software
calls:
  - GetDeviceCaps: Tweening
  # The value:
  # expected 1
  # actual   0
