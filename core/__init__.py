"""EEG coherence networks, functional units and burst graphs in Neo4j.

`__init__.pyi` lists the public names. They load on first use, so importing the package is quick.
"""

import lazy_loader

from scalpgraph import kernel_cache

__version__ = "0.3.0"

kernel_cache.ensure_writable()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
