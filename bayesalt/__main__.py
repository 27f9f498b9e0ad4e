from bayesalt.cli import main

raise SystemExit(main())
