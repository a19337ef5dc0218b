"""A dependency graph that refuses cycles. An edge leads from a package to one that it needs."""

import fdsp

needs = fdsp.DynamicClosure()


def require(package, dependency):
    needs.add_node(package)
    if needs.would_close_cycle(package, dependency):
        print("refused:", " > ".join([package, *needs.path(dependency, package)]))
    else:
        needs.add_edge(package, dependency)
        print(f"{package} needs {dependency}")


require("app", "web")
require("web", "http")
require("http", "log")
require("app", "store")
require("log", "web")
print("A change to log rebuilds:", *sorted(needs.ancestors("log")))

print("http stops using log.")
needs.remove_edge("http", "log")
require("log", "web")
print("A change to http rebuilds:", *sorted(needs.ancestors("http")))
