from gpusat.cli import main

raise SystemExit(main())
