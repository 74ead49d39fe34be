"""Decides where the waves came from: by both ends' clocks if they can be believed, and else by the reflections."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from host_sim.errors import Doubt, InputError, prefixed, within_memory
from host_sim.records.record import Record
from host_sim.results.headline import ruler_of
from host_sim.rig.replay import replay
from host_sim.settings.schema import Settings
from host_sim.waves import clocks, reflections
from host_sim.waves.fronts import End, end_of
from host_sim.waves.route import FARTHEST_ERRORS, POSITION_ERROR, Route, route_of

Place = tuple[float, float, float]  # in km, with its range
STRONG = 1.5  # an end's score from reflections that are plain enough to overrule a clock or the other end
UNRELATED = 0.4  # of an end's best score: a place with less has no part in what that end saw


@dataclass
class Answer:
    """`places` has the likeliest first. `verdict` is a key of `words.VERDICTS`, and `phasors` a replay's JSON event."""

    settings: Settings
    route: Route
    ends: list[End]
    interval: clocks.Interval | None = None
    phasors: dict[str, Any] | None = None
    verdict: str = ""
    places: list[Place] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def clear_ends(self) -> list[End]:
        return [end for end in self.ends if end.front.is_clear]

    @property
    def phasor_place(self) -> Place | None:
        found = self.phasors and self.phasors["location"]
        return (found["distance_km"], found["low_km"], found["high_km"]) if found else None

    def words_for(self, place: Place) -> str:
        return ruler_of(self.settings).km_text(*place)


def seen(record: Record, remote: Record | None, settings: Settings, source: str) -> Answer:
    """The fronts at each end, and the time between them. `source` names the settings in messages."""
    if settings.line is None:
        raise InputError(source, "travelling waves need a line: give its length_km in [line]")
    waves = settings.waves
    route = route_of(settings.line, waves, source)
    longest_us = 2 * (route.travel_us + FARTHEST_ERRORS * route.travel_error_us)
    answer = Answer(settings, route, [])
    for one, given, is_far in (record, waves.channels, False), (remote, waves.remote_channels, True):
        if one:
            with within_memory(one.source, "search"):
                answer.ends.append(end_of(one, given, is_far, longest_us))
            answer.warnings += [prefixed("Far end: " * is_far, text) for text in one.warnings]
    if remote and len(answer.clear_ends) == 2:
        near, far = answer.ends
        if np.array_equal(near.wave, far.wave):
            raise InputError(remote.source, "is this end's record again, and not the far end's")
        answer.interval = clocks.interval(near, far, waves)
    return answer


def locate(
    record: Record, settings: Settings, remote: Record | None, ordinary: Record | None, source: str = "settings"
) -> Answer:
    """`ordinary` is this end's power-frequency record, for which the settings must have the line's impedances."""
    answer = seen(record, remote, settings, source)
    if ordinary:
        _add_phasors(answer, ordinary, source)
    if answer.phasors and answer.phasors["direction"] == "reverse":
        answer.verdict = "behind"
        if answer.interval and answer.interval.is_inside(answer.route):
            place = answer.words_for(answer.interval.place(answer.route))
            answer.warnings.append(Doubt(f"the waves alone give {place}: the fault may be on a parallel line"))
    elif not answer.clear_ends:
        answer.verdict = "weak"
    elif answer.interval and answer.interval.is_possible(answer.route):
        _by_clocks(answer, answer.interval)
    else:
        if remote:
            answer.warnings.append(_why_not_both(answer))
        _by_reflections(answer, _of_one_fault(answer))
    return answer


def _add_phasors(answer: Answer, ordinary: Record, source: str) -> None:
    result = replay(ordinary, answer.settings, None, source).to_json()
    answer.warnings += [Doubt(f"Ordinary record: {text}") for text in result["doubts"]]
    events = sorted(result["events"], key=lambda event: not event["location"])
    if events:
        answer.phasors = events[0]
    else:
        answer.warnings.append(Doubt("the ordinary record shows no fault, so the waves may be from switching"))


def _why_not_both(answer: Answer) -> str:
    if weak := [end for end in answer.ends if not end.front.is_clear]:
        return f"{'the far' if weak[0].is_far else 'this'} end's record has no clear front, so only the other is used"
    if answer.interval is None:
        return "the clocks cannot be compared, for a record has no start time"
    apart_s = abs(answer.interval.seconds + answer.interval.lag_us / 1e6)
    return (
        f"the clocks disagree, or the records are of different faults: the fronts are {apart_s:.6f} s apart, "
        f"and a wave crosses the line in {answer.route.travel_us / 1e6:.6f} s"
    )


def _of_one_fault(answer: Answer) -> reflections.Scores:
    """Both ends' scores, unless this end plainly shows another place: with no clock to tell, it is another fault."""
    both, own = (reflections.scores(ends, answer.route) for ends in (answer.clear_ends, answer.clear_ends[:1]))
    return own if own.best() >= STRONG and own.score[both.score.argmax()] < UNRELATED * own.best() else both


def _by_clocks(answer: Answer, interval: clocks.Interval) -> None:
    if interval.is_odd:
        answer.warnings.append(f"the clocks differ by {abs(interval.seconds)} whole seconds, which are left out")
    place, phasors = interval.place(answer.route), answer.phasor_place
    if not interval.is_inside(answer.route):
        answer.verdict = "this_end" if interval.lag_us > 0 else "far_end"
        if answer.verdict == "this_end" and phasors and not _gap(place, phasors):  # they show that it is ahead
            answer.verdict, answer.places = "both_ends", [place]
        elif phasors and _gap(place, phasors) and (answer.verdict == "this_end" or phasors[0] < place[0]):
            _disagree(answer, place, phasors)
        return
    scores = reflections.scores(answer.ends, answer.route)
    inside = scores.inside(answer.route)
    if inside.best() >= 2 * STRONG and scores.best(*place[1:]) < reflections.RIVAL * inside.best():
        _by_reflections(answer, inside)
        answer.places.sort(key=lambda other: abs(other[0] - place[0]))  # a clock is likelier to be a little wrong
        answer.places += [place] if answer.places else []
        words = f"the clocks give {answer.words_for(place)}, which the reflections do not bear out"
        answer.warnings.append(Doubt(f"{words}: a clock may be wrong, or the fault on a parallel line"))
        return
    answer.verdict, answer.places = "both_ends", [place]
    if phasors and _gap(place, phasors):
        _disagree(answer, place, phasors)


def _by_reflections(answer: Answer, scores: reflections.Scores) -> None:
    route, phasors = answer.route, answer.phasor_place
    if phasors and phasors[1] >= route.length_km:
        answer.verdict = "beyond"
        return
    scores = scores.inside(route, *phasors[1:]) if phasors else scores
    if scores.best() < reflections.SEEN:
        answer.verdict = "no_reflection"
        return
    places = [_widened(peak, answer) for peak in scores.peaks(reflections.RIVAL * scores.best())]
    nearest = min(places, key=lambda place: _gap(place, phasors))
    places = [place for place in places if not _gap(place, phasors)] or [nearest]
    places.sort(key=lambda place: -scores.best(*place[1:]))
    if all(high >= route.length_km or (low <= 0 and not phasors) for _, low, high in places):
        answer.verdict = "far_end" if phasors else "either_end"  # a wave from outside makes the same round trip
        return
    answer.verdict, answer.places = "reflections", _mirrored_if_likelier(answer, places)
    if not answer.phasors:
        answer.warnings.append("reflections alone cannot show that the fault is on this line, so that is assumed")
    elif phasors and _gap(nearest, phasors):
        answer.places.append(phasors)
        _disagree(answer, nearest, phasors)


def _widened(peak: Place, answer: Answer) -> Place:
    """A lag counts from the first front, so it is no surer than that."""
    (at, low, high), route = peak, answer.route
    rise_us = min(end.front.rise_us for end in answer.clear_ends)
    least = math.hypot(POSITION_ERROR, rise_us / 2 / route.travel_us) * route.length_km
    return at, at - math.hypot(at - low, least), at + math.hypot(high - at, least)


def _mirrored_if_likelier(answer: Answer, places: list[Place]) -> list[Place]:
    """The signs of the reflections are right too seldom to rule a place out, but they can order the two."""
    route, at = answer.route, places[0][0]
    mirror = route.km_at(route.travel_us - route.time_to(at))
    twins = [place for place in places if place[1] <= mirror <= place[2]]
    if not twins or reflections.polarity(answer.clear_ends, route, at) >= 0:
        return places
    return [(mirror, *twins[0][1:]), *(place for place in places if place is not twins[0])]


def _gap(place: Place, other: Place | None) -> float:
    """Between their ranges, or 0 if those meet."""
    return max(place[1] - other[2], other[1] - place[2], 0) if other else 0


def _disagree(answer: Answer, waves: Place, phasors: Place) -> None:
    both = f"the waves give {answer.words_for(waves)}, but the phasors give {answer.words_for(phasors)}"
    answer.warnings.append(Doubt(f"{both}: check the line's data, and that the records are of one fault"))
