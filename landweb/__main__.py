from landweb.cli import main

main()
