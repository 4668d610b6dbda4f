"""`python -m workbench` is the command `workbench`."""

if __name__ == "__main__":
    from workbench.cli import main

    main()
