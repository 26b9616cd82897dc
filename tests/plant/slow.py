"""The rules of docs/plant.md in plain Python, with everything worked out anew at each event.

It draws the same random numbers as the kernel, so the two must agree event by event.
"""

import collections
import hashlib
import math

import maintfast as mf
from maintfast import availability as av
from maintfast import plant as pl
from maintfast._base._runtime import kernel_seed

_MASK = 2**64 - 1
_SAME = 1e-9
_CAUSES = {"part": "waiting_for_part", "person": "waiting_for_person"}
_CAUSES |= {"called": "waiting_for_person", "repair": "repair", "pm": "pm"}


def _word(seed, position):
    z = (seed + (position + 1) * 0x9E3779B97F4A7C15) & _MASK
    z = ((z ^ (z >> 30)) * 0xBF58476D1CE4E5B9) & _MASK
    z = ((z ^ (z >> 27)) * 0x94D049BB133111EB) & _MASK
    return z ^ (z >> 31)


def _uniforms(luck, owner, use=0):
    key = int.from_bytes(hashlib.blake2b(owner.encode(), digest_size=8).digest(), "little")
    stream = _word(luck, (key + use) & _MASK)
    return (((_word(stream, n) >> 12) + 0.5) / 2**52 for n in range(10**9))


def _draw(value, uniforms):
    survival = next(uniforms)
    if isinstance(value, mf.Weibull):
        return value.scale * (-math.log(survival)) ** (1 / value.shape)
    return value if isinstance(value, float) else float(value.isf(survival))


class _Item:
    def __init__(self, item, place, luck):
        self.given, self.unit, self.place, self.members = item, item.unit, place, []
        self.lives, self.repairs, self.pm_times, self.qs, self.starts = (
            _uniforms(luck, f"item {item.name}", use) for use in range(5)
        )
        self.state, self.ends, self.asked = "up", math.inf, None
        self.age, self.run, self.usage = item.age, 0.0, 0.0
        self.interval = self.date = item.interval or math.inf
        self.level = self.hazard(self.age) - math.log(next(self.lives))
        self.failures = self.pms = self.down = 0

    def hazard(self, age):
        return (age / self.unit.life.scale) ** self.unit.life.shape

    def until_failure(self):
        return self.unit.life.scale * self.level ** (1 / self.unit.life.shape) - self.age

    def until_pm(self, now, held):
        if self.interval == math.inf or self.asked is not None:
            return math.inf
        if self.unit.pm.trigger == "calendar":
            return self.date - now
        clocks = {"usage": self.usage, "run_time": self.run, "virtual_age": self.age}
        left = self.interval - clocks[self.unit.pm.trigger]
        return math.inf if held and left > _SAME else left

    def items(self):
        return [self]

    def up(self):
        return self.state == "up"

    def flow(self):
        return self.full() * self.up()

    def full(self):
        return min(self.given.capacity, 1)


class _Block:
    def __init__(self, block, members):
        self.given, self.members = block, members
        self.series, self.standby = isinstance(block, pl.Series), isinstance(block, pl.Standby)
        self.needed = len(members) if self.series else getattr(block, "needed", 1)
        #: For each member on duty, when it starts to count.
        self.duty = dict.fromkeys(members[: self.needed] if self.standby else members, 0.0)
        self.switching = set()

    def items(self):
        return [item for member in self.members for item in member.items()]

    def counted(self):
        return [member for member in self.duty if member not in self.switching]

    def up(self):
        return sum(member.up() for member in self.counted()) >= self.needed

    def flow(self):
        flows = [member.flow() for member in self.counted()]
        return 0 if not self.up() else min(flows) if self.series else min(sum(flows), 1)

    def best(self):
        fulls = sorted((member.full() for member in self.members), reverse=True)
        return min(fulls) if self.series else sum(fulls[: self.needed if self.standby else None])

    def full(self):
        return min(self.best(), 1)


class Replication:
    """Runs at once. Its totals are in `figures`, `losses` and `items`."""

    def __init__(self, plant, horizon, rng, number):
        luck = _word(kernel_seed(rng), number)
        self.items, self.blocks, self.now = [], [], 0.0
        self.top = self._build(plant.layout, luck)
        self.crews = {x.name: (x, _uniforms(luck, f"crew {x.name}")) for x in plant.crews}
        self.spares = {x.name: (x, _uniforms(luck, f"spare {x.name}")) for x in plant.spares}
        self.shelf = {spare.name: spare.stock for spare in plant.spares}
        self.orders = []
        self.losses, self.figures = collections.Counter(), collections.Counter()
        was_up = True
        while self.now < horizon * (1 - 1e-12):
            while self._until_next() <= _SAME:
                self._round()
            self.figures["outages"] += was_up and not self.top.up()
            was_up = self.top.up()
            self._pass(min(self._until_next(), horizon - self.now))

    def _build(self, node, luck):
        if isinstance(node, pl.Item):
            self.items.append(_Item(node, len(self.items), luck))
            return self.items[-1]
        self.blocks.append(_Block(node, [self._build(member, luck) for member in node.members]))
        return self.blocks[-1]

    def _held(self):
        held = set()
        for block in self.blocks:
            stopped = block.given.stops and not block.up()
            for member in block.members:
                if stopped or member not in block.counted():
                    held.update(member.items())
        return held

    def _until_next(self):
        held, now = self._held(), self.now
        spans = [time - now for time, _ in self.orders]
        spans += [block.duty[member] - now for block in self.blocks for member in block.switching]
        for item in self.items:
            spans.append(item.until_pm(now, item in held) if item.up() else item.ends - now)
            spans += [item.until_failure()] if item.up() and item not in held else []
        return min(spans)

    def _pass(self, span):
        held = self._held()
        for item in self.items:
            item.down += span * (not item.up())
            if item.up() and item not in held:
                item.age, item.run, item.usage = item.age + span, item.run + span, item.usage + span
        self.figures["down"] += span * (not self.top.up())
        self.figures["lost"] += span * (1 - self.top.flow())
        self.losses["(all items up)", "capacity"] += span * (1 - self.top.full())
        self._blame(self.top, span * (self.top.full() - self.top.flow()))
        self.now += span

    def _blame(self, node, loss):
        if loss < 1e-12:
            return
        if isinstance(node, _Item):
            self.losses[node.given.name, _CAUSES[node.state]] += loss
            return
        short = {m: max((node if node.series else m).full() - m.flow(), 0) for m in node.counted()}
        vacant = node.best() - sum(member.full() for member in node.duty) if node.standby else 0
        per = loss / (sum(short.values()) + sum(m.full() for m in node.switching) + vacant)
        for member, amount in short.items():
            self._blame(member, per * amount)
        for member in node.switching:
            self.losses[member.items()[0].given.name, "changeover"] += per * member.full()
        down = [member for member in node.members if member not in node.duty and not member.up()]
        for member in down:
            self._blame(member, per * vacant * member.full() / sum(m.full() for m in down))
        self.losses["(all items up)", "capacity"] += per * vacant * (not down)

    def _round(self):
        soon = self.now + _SAME
        for item in self.items:
            while item.ends <= soon:
                self._end_work(item)
        for block in self.blocks:
            block.switching = {member for member in block.switching if block.duty[member] > soon}
        held = self._held()
        for item in self.items:
            if item.up() and item.until_pm(self.now, item in held) <= _SAME:
                item.asked = self.now
            if item.up() and item not in held and item.until_failure() <= _SAME:
                self._fail(item)
        self._take_over(for_pm=False)
        for order in [order for order in self.orders if order[0] <= soon]:
            self.orders.remove(order)
            self.shelf[order[1]] += 1
        self._start_work()

    def _end_work(self, item):
        if item.state == "called":
            item.state, item.ends = "repair", self.now + _draw(item.unit.repair_time, item.repairs)
            return
        if item.state == "pm":
            item.date = (math.floor((self.now + _SAME) / item.interval) + 1) * item.interval
        item.state, item.ends, item.asked = "up", math.inf, None

    def _fail(self, item):
        q = _draw(item.unit.repair.q, item.qs)
        first = isinstance(item.unit.repair, av.KijimaI)
        item.age = max(item.age - (1 - q) * item.run, 0) if first else q * item.age
        item.level = item.hazard(item.age) - math.log(next(item.lives))
        item.state, item.asked, item.run = "part" if item.given.spare else "person", self.now, 0.0
        item.failures += 1
        if item.given.spare:
            spare, uniforms = self.spares[item.given.spare]
            self.orders.append((self.now + _draw(spare.lead_time, uniforms), spare.name))

    def _take_over(self, for_pm):
        for block in (block for block in self.blocks if block.standby):
            block.duty = {member: time for member, time in block.duty.items() if member.up()}
            block.switching &= set(block.duty)
            for member in block.members:
                if len(block.duty) == block.needed or member in block.duty or not member.up():
                    continue
                risk = 0 if for_pm else block.given.start_failure
                if risk and next(member.items()[0].starts) < risk:
                    self._fail(next(item for item in member.items() if item.up()))
                    return self._take_over(for_pm)
                block.duty[member] = self.now + block.given.switch_time
                if block.given.switch_time and not for_pm:
                    block.switching.add(member)
        return None

    def _in_turn(self, state):
        waiting = (item for item in self.items if item.state == state and item.asked is not None)
        return sorted(waiting, key=lambda item: (-item.given.priority, item.asked, item.place))

    def _has_person(self, item):
        crew = item.given.crew
        busy = sum(x.given.crew == crew and x.ends < math.inf for x in self.items)
        return crew is None or busy < self.crews[crew][0].size

    def _must_wait(self, item):
        """Tries the PM out, and puts all back."""
        guarded = [
            block
            for block in self.blocks
            if block.given.pm_waits and len(block.members) > block.needed and block.up()
        ]
        before = [(block, dict(block.duty), set(block.switching)) for block in self.blocks]
        item.state = "pm"
        self._take_over(for_pm=True)
        waits = not all(block.up() for block in guarded)
        item.state = "up"
        for block, duty, switching in before:
            block.duty, block.switching = duty, switching
        return waits

    def _start_work(self):
        for item in self._in_turn("part"):
            if self.shelf[item.given.spare]:
                self.shelf[item.given.spare] -= 1
                item.state = "person"
        for item in self._in_turn("person"):
            if self._has_person(item):
                crew, uniforms = self.crews.get(item.given.crew, (None, None))
                item.state, item.ends = "called", self.now
                if crew and crew.delay:
                    item.ends += _draw(crew.delay, uniforms)
                else:
                    self._end_work(item)
        while item := next(
            (x for x in self._in_turn("up") if self._has_person(x) and not self._must_wait(x)), None
        ):
            left = item.level - item.hazard(item.age)
            item.age, item.run, item.usage = item.unit.pm.q * item.age, 0.0, 0.0
            item.level = item.hazard(item.age) + left
            item.state, item.ends = "pm", self.now + _draw(item.unit.pm.time, item.pm_times)
            item.pms += 1
            self._take_over(for_pm=True)
