from vblend.cli import main

main(prog_name="vblend")
