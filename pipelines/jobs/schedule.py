"""Follows a job's cron expression. Each run is a process of its own, so that whatever ends it, and
whatever memory it took, the next starts clean."""

import datetime as dt
import signal
import subprocess
import threading
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from zoneinfo import ZoneInfo

from cronsim import CronSim

from ...schemas.errors import InputError
from ...schemas.job import ScheduleSection
from .job_file import read_job

# Waits are cut into pieces, so that a change of the clock or a suspended machine is noticed.
_LONGEST_WAIT_SECONDS = 30.0
# A run that was asked to stop is killed after this long. It loses nothing that way either.
_GRACE_SECONDS = 20.0


def next_time(schedule: ScheduleSection, after: dt.datetime) -> dt.datetime:
    """A time of day comes once, however the clocks change. An hourly job follows real time."""
    zone = ZoneInfo(schedule.timezone)
    clock = after.astimezone(zone)
    times: Iterator[dt.datetime] = CronSim(schedule.cron, clock)
    if len(CronSim(schedule.cron, clock).hours) < 24:
        shown = CronSim(schedule.cron, clock.replace(tzinfo=None))
        times = (_first_passing(each, zone) for each in shown)
    found = next((each for each in times if each.timestamp() > after.timestamp()), None)
    if found is None:
        raise InputError(f"the cron expression {schedule.cron!r} never comes due. Correct it.")
    return found


def _first_passing(clock: dt.datetime, zone: ZoneInfo) -> dt.datetime:
    """For a time that spring skips, the end of the gap."""
    while True:
        moment = clock.replace(tzinfo=zone, fold=0)
        if moment.astimezone(dt.UTC).astimezone(zone).replace(tzinfo=None) == clock:
            return moment
        clock = clock.replace(second=0) + dt.timedelta(minutes=1)


def follow(job: Path, command: Sequence[str], now: bool, log: Callable[[str], None]) -> None:
    """Runs `command` each time the job is due, until SIGTERM or Ctrl-C.

    A time that passes during a run is skipped.
    """
    stopping = threading.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stopping.set())
    schedule = _schedule_of(job)
    served = dt.datetime.now(dt.UTC)
    while not stopping.is_set():
        if not now:
            # A clock that is set back does not bring a time round again.
            due = next_time(schedule, max(served, dt.datetime.now(dt.UTC)))
            served = due.astimezone(dt.UTC)
            log(f"the next run is at {due.isoformat()}")
            while (left := (due - dt.datetime.now(dt.UTC)).total_seconds()) > 0:
                if stopping.wait(min(left, _LONGEST_WAIT_SECONDS)):
                    break
        now = False
        if not stopping.is_set():
            status = _run(command, stopping)
            log("the run is done" if status == 0 else f"the run ended with status {status}")
        try:
            schedule = _schedule_of(job)
        except InputError as error:
            log(f"keeping the schedule as it was: {error}")
    log("stopped")


def _schedule_of(job: Path) -> ScheduleSection:
    schedule = read_job(job).schedule
    if schedule is None:
        raise InputError(f'{job}: there is no [schedule]. Add one, with cron = "0 2 * * *".')
    next_time(schedule, dt.datetime.now(dt.UTC))
    return schedule


def _run(command: Sequence[str], stopping: threading.Event) -> int:
    with subprocess.Popen(command, stdin=subprocess.DEVNULL) as process:
        while process.poll() is None and not stopping.wait(0.2):
            pass
        process.terminate()
        try:
            return process.wait(_GRACE_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            return process.wait()
