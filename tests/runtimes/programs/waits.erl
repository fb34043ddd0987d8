%% `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by.
-module(waits).
-export([main/1]).

main([Way]) ->
    io:format("started~n"),
    Start = os:system_time(millisecond),
    wait(Way),
    io:format("~p~n", [(os:system_time(millisecond) - Start) / 1000]),
    init:stop().

wait(work) ->
    Parent = self(),
    Workers = [spawn(fun() -> timer:sleep(N), Parent ! self() end) || N <- lists:seq(1, 20)],
    [receive Worker -> ok end || Worker <- Workers];
wait(sleep) ->
    timer:sleep(3600000);
wait(timer) ->
    erlang:send_after(3600000, self(), ring),
    receive ring -> ok end.
