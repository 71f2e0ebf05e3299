from rayobs.cli.main import main

main()
