"""From a maintenance log to advice on PM that has checked itself.

`advise` says whether PM pays and how often to do it, or what to find out first. `rank` does so for
each component or class in a log, and puts the largest gain first.
"""

from maintfast.advice._advice import Advice
from maintfast.advice._advise import advise, rank

__all__ = ["Advice", "advise", "rank"]
