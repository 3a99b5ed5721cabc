"""`python -m femcli`."""

from femcli.cli.main import main

if __name__ == "__main__":
    main()
