from saltbush.cli import main

main()
