"""Each student's own server on a hub."""

from popwidgets.hosting import configure

c = get_config()
configure(c)

# Free the memory of a student who has gone. An open page keeps its kernel.
c.MappingKernelManager.cull_idle_timeout = 20 * 60
c.ServerApp.shutdown_no_activity_timeout = 60 * 60
