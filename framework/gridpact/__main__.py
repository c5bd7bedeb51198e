"""Makes `python -m gridpact` the same as `gridpact`."""

from gridpact._cli.app import main

if __name__ == "__main__":
    main()
