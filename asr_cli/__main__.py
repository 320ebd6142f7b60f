from asr_cli.cli.main import main

main()
