"""The process that reads one oximeter, and opens its port again whenever that is lost."""

import time
from contextlib import closing

from monitor.feeds.outbox import RETRY_S, Outbox
from monitor.feeds.oximeter import Oximeter
from monitor.feeds.trouble import FeedError
from monitor.processes.messages import ReadOximeter
from monitor.processes.supervised import Supervised


def _read(supervised: Supervised) -> None:
    source, outbox = supervised.expect(ReadOximeter).source, Outbox(supervised.link)
    trouble: FeedError | None = None
    while True:
        try:
            with closing(Oximeter(source)) as oximeter:
                while True:
                    step = oximeter.step()
                    for report in step.reports:
                        outbox.add(source.name, report, step.time_s)
                    # A port that merely opens again has mended nothing.
                    trouble = None if step.reports else step.trouble or trouble
                    outbox.flush(trouble)
        except FeedError as error:
            trouble = error
            outbox.flush(trouble)
            time.sleep(RETRY_S)


if __name__ == "__main__":
    Supervised.main(_read)
