"""The same days give the same values and warnings, whichever way they are published."""

import logging

import dagster as dg
import pytest

from pipelines.definitions import build_definitions
from pipelines.inbox.folder import Inbox
from pipelines.instance import open_instance
from tests.admin import Admin, trade
from tests.pipelines.launchpad import HOLDING, QUIET, Launched, events_of, log_of
from tests.pipelines.unattended.tools import Clock, Ticker

REASON = "the exchange corrected a price"


def spot(day, price):
    return trade(f"T{day}", f"2024-06-{day:02} 10:00", f"2024-06-{day:02}", 100, price)


def problems(lines):
    return [line for line in lines if line.startswith(("Warning:", "Held:", "Withheld:"))]


class CommandLine:
    def __init__(self, admin, time):
        self.admin, self.time = admin, time

    def publish(self, file):
        assert self.admin.hubmark("load", "ems", file).code == 0
        return problems(self.admin.hubmark("run").err.splitlines())

    def restate(self, day):
        result = self.admin.hubmark("restate", "ems", "--from", day, "--to", day, "--reason", REASON)
        return problems(result.err.splitlines())


class Python(CommandLine):
    def publish(self, file):
        self.admin.api.load("ems", file)
        return problems(self.admin.api.run().messages)

    def restate(self, day):
        return problems(self.admin.api.restate("ems", day, day, reason=REASON).messages)


class Backfill(CommandLine):
    def publish(self, file):
        self.admin.load(file)
        return Launched(self.admin, "2024-06-01").warnings

    def restate(self, day):
        """The schedule and the inbox never restate, so their users also do it here."""
        return Launched(self.admin, "2024-06-01", action="restate", first_day=day, last_day=day, reason=REASON).warnings

    def execute(self, definitions, job, request):
        with open_instance(self.admin.workspace) as instance:
            job = definitions.resolve_job_def(job)
            run_id = job.execute_in_process(request.run_config | QUIET, instance, tags=request.tags).run_id
            return [line for level, line in log_of(instance, run_id) if level >= logging.WARNING]


class Schedule(Backfill):
    def publish(self, file):
        self.admin.load(file)
        definitions = build_definitions(self.admin.workspace)
        context = dg.build_schedule_context(repository_def=definitions.get_repository_def())
        [request] = definitions.resolve_schedule_def("ems_daily").evaluate_tick(context).run_requests
        return self.execute(definitions, "publish_ems", request)


class TheInbox(Backfill):
    def publish(self, file):
        definitions, inbox = build_definitions(self.admin.workspace), Inbox(self.admin.workspace, "ems")
        inbox.path.mkdir(parents=True, exist_ok=True)
        file.rename(inbox.path / file.name)
        tick = Ticker(definitions, "inbox")
        tick()
        self.time.advance(seconds=60)
        [request] = tick()
        return problems(self.execute(definitions, "load_inbox", request))


def play(door):
    """Give what is known after a good day, a corrected one and its restatement, a held day and a withheld day."""
    admin, known = door.admin, []

    def note(said):
        said = [line.replace(str(admin.home), "HOME") for line in said]
        warnings = admin.warnings().select("warning", "state", "text").rows()
        known.append({"said": said, "values": admin.show(all_revisions=True), "warnings": warnings})

    admin.configure(HOLDING)
    admin.load([spot(3, 10)], since="2024-02-01")
    admin.run()
    note(door.publish(admin.file([spot(4, "10.2")])))
    note(door.publish(admin.file([spot(4, "10.3")])))
    note(door.restate("2024-06-04"))
    note(door.publish(admin.file([spot(5, 103)])))
    note(door.publish(admin.file([spot(7, "10.4")])))
    return known, [events_of(admin, index) for index in ("FR-DAILY", "FRMI")]


@pytest.mark.slow
def test_every_door_gives_the_same_values_and_warnings(tmp_path, monkeypatch):
    time, results = Clock(monkeypatch, "2025-01-01T00:00Z"), {}
    for door in (CommandLine, Python, Schedule, TheInbox, Backfill):
        (folder := tmp_path / door.__name__).mkdir()
        results[door] = play(door(Admin(folder), time))
    (good, corrected, restated, held, withheld), events = results[CommandLine]

    def daily(known):
        return [(row["date"], row["value"]) for row in known["values"] if row["index"] == "FR-DAILY"][1:]

    assert (daily(good), good["said"]) == ([("2024-06-04", "10.2000")], [])
    assert any("drift in FR-DAILY" in line for line in corrected["said"])
    assert daily(restated) == daily(withheld) == [("2024-06-04", "10.2000"), ("2024-06-04", "10.3000")]
    assert any(line.startswith("Held:") for line in held["said"])
    assert any(line.startswith("Withheld:") for line in withheld["said"])
    assert [facts["value"] for _, facts in events[0]] == [10.2, 10.3]
    for door, result in results.items():
        assert result == results[CommandLine], door
