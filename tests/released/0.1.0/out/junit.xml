<testsuites name="vblend">
  <testsuite name="fault:tween-reversed" time="2.5" tests="1" failures="1" errors="0" skipped="0">
    <testcase classname="fault:tween-reversed.tween.position" name="tween.position/hardware/example=1">
      <failure type="fail" message="new failure: call 6, Draw (D3DVBF_TWEENING, a declaration): the position of vertex 0 is (13, 0, 0); expected (11, 0, 0) +/- 3e-05" />
    </testcase>
  </testsuite>
</testsuites>
