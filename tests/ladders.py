"""Files of actions, for tests."""

import tomli_w

from wardcast.core.files import HeldFile

WARD = {"name": "Ward", "kind": "open_beds", "beds": 30, "lead_days": 2}
DRIVE = {"name": "Drive", "kind": "shorten_stays", "share": 0.05, "lead_days": 1}
SURGERY = {"name": "Surgery", "kind": "postpone_electives", "per_day": 12, "stay_days": 4, "lead_days": 3}
CUT = {"name": "Cut", "kind": "cut_transmission", "effect": [0.55, 0.7], "lead_days": 3}


def ladder(*actions):
    return HeldFile("actions.toml", tomli_w.dumps({"format": 1, "actions": list(actions)}).encode())
