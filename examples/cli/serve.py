"""The same loss from a program that stays alive, and so starts only once."""

import json
import sys

from loss import loss

for line in sys.stdin:
    print(loss(**json.loads(line)), flush=True)
