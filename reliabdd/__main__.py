import sys

from reliabdd.cli import main

sys.exit(main())
