"""A plain search on an imported network, so that importers are tested without building a region."""

import heapq

import numpy as np
import pytest

from ebbway.importers.maps import read_map
from ebbway.network.roads import CONNECTED, NO_BAN
from tests.maps import letters_of

DAYS = ("Mo", "Tu", "We", "Th", "Fr", "Sa", "Su")


class Driver:
    def __init__(self, sketch, folder):
        self.imported = read_map(sketch.write(folder))
        self.network, self.account = self.imported.network, self.imported.account
        shapes = self.network.shapes
        ids = shapes.node_id[shapes.point_node]
        self.spelled = [letters_of(part) for part in np.split(ids, shapes.first_point[1:-1])]
        self.originals = [road for road, original in enumerate(self.network.roads.original) if road == original]

    def roads(self):
        return sorted(self.spelled[road] for road in self.originals)

    def snappable(self):
        return {
            node for road in self.originals if self.network.roads.flags[road] & CONNECTED for node in self.spelled[road]
        }

    def road(self, letters):
        (road,) = (road for road in self.originals if letters in self.spelled[road])
        return road

    def speed_kmh(self, letters):
        road = self.road(letters)
        return pytest.approx(3.6 * self.network.roads.length_m[road] / self.network.roads.free_flow_s[road], rel=1e-4)

    def turn_s(self, letters):
        turns, source = self.network.turns, self.road(letters[:2])
        own = range(turns.first_turn[source], turns.first_turn[source + 1])
        return next((turns.cost_s[turn] for turn in own if turns.onto[turn] == self.road(letters[1:])), None)

    def path(self, start, end, at="Mo 12:00", height_m=1.5, weight_t=1.8):
        """Spell the fastest way from one node to another, or return None."""
        roads, turns, rules = self.network.roads, self.network.turns, self.network.rules
        minute = DAYS.index(at[:2]) * 1440 + int(at[3:5]) * 60 + int(at[6:])

        def is_open(ban):
            return ban == NO_BAN or not rules.banned[ban, minute]

        def admits(road):
            fits = height_m <= rules.max_height_m[road] and weight_t <= rules.max_weight_t[road]
            return fits and is_open(rules.ban[road])

        queue, settled = [], set()

        def drive(road, letters, elapsed_s, before):
            for count, letter in enumerate(letters[1:], 1):
                if letter == end or count == len(letters) - 1:
                    share = count / (len(self.spelled[road]) - 1)
                    heapq.heappush(
                        queue, (elapsed_s + share * roads.free_flow_s[road], road, before + letters[1 : count + 1])
                    )

        for road in filter(admits, self.originals):
            if start in self.spelled[road][:-1]:
                drive(road, self.spelled[road][self.spelled[road].index(start) :], 0.0, start)
        while queue:
            elapsed_s, road, letters = heapq.heappop(queue)
            if letters[-1] == end:
                return letters
            if road not in settled:
                settled.add(road)
                for turn in range(turns.first_turn[road], turns.first_turn[road + 1]):
                    if is_open(turns.ban[turn]) and admits(onto := turns.onto[turn]):
                        drive(onto, self.spelled[onto], elapsed_s + turns.cost_s[turn], letters)
        return None
