"""`Watch` between a source that never ends and a file, for a runner with workers of its own."""

import gc
import os
import pickle
import sys
from contextlib import contextmanager

import apache_beam as beam
from apache_beam.io.restriction_trackers import OffsetRange, OffsetRestrictionTracker
from apache_beam.io.watermark_estimators import ManualWatermarkEstimator
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.utils.timestamp import Duration, Timestamp

from graphsieve.pipelines.beam.portable import wait_until_finished
from graphsieve.pipelines.stream.transform import _KeyCache
from support.cluster import wait_for


class _FileNumbers(beam.RestrictionProvider):
    def initial_restriction(self, folder):
        return OffsetRange(0, sys.maxsize)

    def create_tracker(self, restriction):
        return _InOrder(restriction)

    def restriction_size(self, folder, restriction):
        return 1


class _InOrder(OffsetRestrictionTracker):
    def try_split(self, fraction_of_remainder):
        return None if fraction_of_remainder else super().try_split(0)

    def is_bounded(self):
        return False


class _Follow(beam.DoFn):
    NUMBERS = beam.DoFn.RestrictionParam(_FileNumbers())
    WATERMARK = beam.DoFn.WatermarkEstimatorParam(ManualWatermarkEstimator.default_provider())

    @beam.DoFn.unbounded_per_element()
    def process(self, folder, numbers=NUMBERS, estimator=WATERMARK):
        number = numbers.current_restriction().start
        if (path := folder / f"{number}.sent").exists():
            if not numbers.try_claim(number):
                return
            batches, watermark, forgets = pickle.loads(path.read_bytes())
            if forgets:
                for cache in filter(lambda each: type(each) is _KeyCache, gc.get_objects()):
                    cache.clear()
            yield from (beam.window.TimestampedValue(batch, time) for time, batch in batches)
            estimator.set_watermark(Timestamp(watermark))
        numbers.defer_remainder(Duration(0.02))


def _note(event, folder, time=beam.DoFn.TimestampParam):
    with (folder / "events").open("ab", buffering=0) as file:
        file.write(pickle.dumps((float(time), *event)).hex().encode() + b"\n")
    (folder / f"{os.getpid()}.pid").touch()


class Stream:
    def __init__(self, folder, job):
        self.folder, self.job, self._sent = folder, job, 0

    def send(self, batches, watermark, forgets=False):
        """Pairs of a time and a batch. With `forgets`, the worker first loses its graphs."""
        (path := self.folder / "sending").write_bytes(pickle.dumps((batches, watermark, forgets)))
        path.rename(self.folder / f"{self._sent}.sent")
        self._sent += 1

    def events(self, count):
        """All so far, each after its time, once there are at least `count`."""

        def lines():
            return (self.folder / "events").read_text().split("\n")[:-1]

        wait_for(lambda: len(lines()) >= count or self.job.state == "FAILED", 30)
        if self.job.state == "FAILED":
            wait_until_finished(self.job)
        return [pickle.loads(bytes.fromhex(line)) for line in lines()]


@contextmanager
def streaming(options, transform, folder, source=None):
    """Without a `source`, the batches are those that the stream is sent."""
    (folder / "events").touch()
    pipeline = beam.Pipeline(options=PipelineOptions([*options, "--streaming"]))
    source = source or beam.Create([folder]) | beam.ParDo(_Follow())
    _ = pipeline | source | transform | beam.Map(_note, folder)
    job = pipeline.run()
    try:
        yield Stream(folder, job)
    finally:
        job.cancel()
