<?php
// `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by.
const HOUR = 3600;

echo "started\n";
$start = microtime(true);
[$input, $none] = [[STDIN], null];
match ($argv[1]) {
    'work' => [usleep(10000), exec('true')],
    'sleep' => sleep(HOUR),
    'until' => time_sleep_until($start + HOUR),
    'select' => stream_select($input, $none, $none, HOUR),
};
echo microtime(true) - $start, "\n";
