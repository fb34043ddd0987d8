# `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by.
require 'timeout'

HOUR = 3600
$stdout.sync = true
puts 'started'
start = Time.now

case ARGV[0]
when 'work'
  done = false
  spinner = Thread.new { nil until done }
  sleep 0.01
  done = true
  spinner.join
  Timeout.timeout(30) { system('true', exception: true) }
when 'sleep' then sleep HOUR
when 'join' then Thread.new { Queue.new.pop }.join(HOUR)
when 'select' then IO.select([$stdin], nil, nil, HOUR)
when 'timeout'
  begin
    Timeout.timeout(HOUR) { $stdin.gets }
  rescue Timeout::Error
    nil
  end
else abort "no such way: #{ARGV[0]}"
end
puts Time.now - start
