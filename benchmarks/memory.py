"""Peak memory on Linux."""

import re
import resource
from pathlib import Path


def peak_megabytes() -> float:
    """Of this process, or of its largest child. getrusage would count the parent's as well."""
    own = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) / 1024
