"""Random expressions on dates, times and durations, many of them near a change of clocks."""

# With a day on which the zone's clocks change, and an hour near the change.
CHANGES = [
    ("Europe/Berlin", "2024-03-31", 2),
    ("Europe/Berlin", "2024-10-27", 2),
    ("America/New_York", "1987-10-25", 1),
    ("America/Sao_Paulo", "2017-10-15", 0),
    ("Australia/Lord_Howe", "2061-04-03", 1),
    ("Pacific/Apia", "2011-12-30", 12),
]
PERIODS = ["millennium", "century", "decade", "year", "weekYear", "quarter", "month", "week", "day"]
CLOCK_PERIODS = ["day", "hour", "minute", "second", "millisecond", "microsecond"]
DATE_PARTS = [
    "year",
    "quarter",
    "month",
    "week",
    "weekYear",
    "day",
    "ordinalDay",
    "dayOfWeek",
    "dayOfQuarter",
]
TIME_PARTS = ["hour", "minute", "second", "millisecond", "microsecond", "nanosecond"]
ZONE_PARTS = ["timezone", "offset", "offsetMinutes", "offsetSeconds"]
UNITS = [
    "years",
    "quarters",
    "months",
    "weeks",
    "days",
    "hours",
    "minutes",
    "seconds",
    "milliseconds",
    "nanoseconds",
]
DURATION_PARTS = [
    *UNITS,
    *["quartersOfYear", "monthsOfQuarter", "monthsOfYear", "daysOfWeek", "minutesOfHour"],
    *["secondsOfMinute", "millisecondsOfSecond", "nanosecondsOfSecond"],
]
DATED, TIMED = ["date", "localdatetime", "datetime"], ["localtime", "time"]


class Times:
    def __init__(self, rng):
        self.rng = rng
        self.zone, self.day, self.hour = rng.choice(CHANGES)

    def moment(self, kind):
        pick = self.rng.choice
        near = f"{self.day[:8]}{max(1, int(self.day[8:]) - pick([1, 2])):02}"
        day = pick([self.day, self.day, near, "2020-01-31", "2020-03-01", "2021-01-03", "1999W527"])
        hour = pick([self.hour, self.hour, self.hour + 1, 12, 23])
        time = f"{hour:02}:{pick(['00', '30', '45:10', '59:59.5', '15:01.123456789'])}"
        offset = pick(["Z", "+05:30", "-08:00"])
        zone = pick([offset, f"[{self.zone}]", f"[{self.zone}]"])
        texts = [day, f"{day}T{time}", f"{day}T{time}{zone}", time, time + offset]
        return f"{kind}('{texts[[*DATED, *TIMED].index(kind)]}')"

    def duration(self):
        """Neo4j's floats can lose a nanosecond of a month's fraction, so there are none."""
        amounts = [1, 1, -1, 2, 25, -61]
        fields = [
            f"{self.rng.choice(['years', 'months'])}: {self.rng.choice([0, 0, 2, -14])}",
            f"{self.rng.choice(['weeks', 'days'])}: {self.rng.choice([*amounts, 0, 0.5, -1.25])}",
            f"{self.rng.choice(UNITS[5:-1])}: {self.rng.choice([*amounts, 0, 0])}",
        ]
        return f"duration({{{', '.join(fields)}}})"

    def date_fields(self):
        forms = ["day: 28", "month: 2", "year: 2023", "week: 9", "dayOfWeek: 7", "quarter: 1"]
        return self.rng.choice(
            [*forms, "ordinalDay: 60", "dayOfQuarter: 45", "year: 1990, week: 2"]
        )

    def time_fields(self):
        forms = ["hour: 2", "second: 7", "millisecond: 8", "microsecond: 9", "nanosecond: 10"]
        return self.rng.choice(forms)

    def projection(self, kind):
        pick, fields = self.rng.choice, []
        if kind in DATED:
            fields += [f"date: {self.moment(pick(DATED))}", pick([self.date_fields(), ""])]
        if kind != "date":
            # Neo4j would step over a gap on the day that the date's fields then replace.
            sources = ["localdatetime", *TIMED] + ["datetime"] * (not any(fields[1:]))
            fields += [f"time: {self.moment(pick(sources))}", pick([self.time_fields(), ""])]
        if kind in ("datetime", "time") and pick([True, False]):
            fields.append(f"timezone: '{self.zone if kind == 'datetime' else '-03:00'}'")
        return f"{kind}({{{', '.join(filter(None, fields))}}})"

    def truncation(self, kind):
        pick = self.rng.choice
        if kind == "date" or (kind in DATED and pick([True, False])):
            unit, source, fields = pick(PERIODS), pick(DATED), self.date_fields()
        else:
            unit, fields = pick(CLOCK_PERIODS), self.time_fields()
            source = pick(DATED[1:] + TIMED * (kind in TIMED))
        return f"{kind}.truncate('{unit}', {self.moment(source)}, {{{pick([fields, ''])}}})"

    def part(self, kind):
        parts = DATE_PARTS * (kind in DATED) + TIME_PARTS * (kind != "date")
        parts += ZONE_PARTS * (kind in ("datetime", "time")) + ["epochMillis"] * (
            kind == "datetime"
        )
        return f"{self.moment(kind)}.{self.rng.choice(parts)}"

    def expression(self):
        pick = self.rng.choice
        kind, other = (pick([*DATED, "datetime", "datetime", *TIMED]) for _ in range(2))
        dated = kind in DATED or other in DATED
        measure = pick(["between", "between", "inSeconds", *["inMonths", "inDays"] * dated])
        return pick(
            [
                self.projection(kind),
                self.truncation(kind),
                self.part(kind),
                f"{self.moment(kind)} {pick('+-')} {self.duration()}",
                f"{self.moment(kind)} {pick(['<', '<=', '='])} {self.moment(kind)}",
                f"duration.{measure}({self.moment(kind)}, {self.moment(other)})",
                f"{self.duration()} {pick(['* 3', '/ 2', '* -0.5', '+ ' + self.duration()])}",
                f"{self.duration()}.{pick(DURATION_PARTS)}",
            ]
        )
