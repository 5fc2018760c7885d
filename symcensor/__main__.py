from symcensor.cli import main

main()
