from gearqc.cli import main

main()
