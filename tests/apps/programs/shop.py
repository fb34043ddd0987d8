"""A Celery application. Each task appends its name and the Unix time to the file `log`."""
import os
import time

from celery import Celery
from celery.schedules import crontab

app = Celery("shop", broker="redis+socket://" + os.path.abspath("redis.sock"))
app.conf.beat_schedule = {"report": {"task": "shop.report", "schedule": crontab(30, "2,14")}}


def note(name):
    with open("log", "a") as log:
        print(name, time.time(), file=log)


@app.task
def report():
    note("report")
    remind.apply_async(countdown=600)


@app.task
def remind():
    note("remind")


@app.task(autoretry_for=[OSError], retry_backoff=60, retry_jitter=False)
def charge():
    note("charge")
    raise OSError("declined")
