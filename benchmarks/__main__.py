"""`python -m benchmarks [NAME...]` runs the named benchmarks, or all of them."""

import pkgutil
import sys
from importlib import import_module

import benchmarks

names = [each.name for each in pkgutil.iter_modules(benchmarks.__path__) if each.name[0] != "_"]
if unknown := set(sys.argv[1:]) - set(names):
    sys.exit(f"there is no benchmark {unknown.pop()}; choose from {', '.join(names)}")
for name in sys.argv[1:] or names:
    print(f"\n== {name} ==", flush=True)
    import_module(f"benchmarks.{name}").main()
