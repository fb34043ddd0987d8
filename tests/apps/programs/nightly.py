"""Asks PostgreSQL a slow question each night, over one connection and with a timeout."""
import datetime
import os
import select
import time

import psycopg2
from psycopg2.extensions import POLL_OK, POLL_READ


def finish(connection):
    while (state := connection.poll()) != POLL_OK:
        sets = ([connection], []) if state == POLL_READ else ([], [connection])
        if not any(select.select(*sets, [], 30)):
            raise TimeoutError


database = psycopg2.connect(host=os.path.abspath("pg"), user="test", dbname="postgres", async_=1)
finish(database)
while True:
    time.sleep(86400)
    cursor = database.cursor()
    cursor.execute("do $$ begin raise notice 'working'; end $$; select 42 from pg_sleep(0.3)")
    finish(database)
    print(datetime.datetime.utcnow(), cursor.fetchone()[0], flush=True)
