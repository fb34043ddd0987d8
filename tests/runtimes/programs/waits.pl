# `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by.
use strict;
use warnings;

my $hour = 3600;
my %ways = (
    work => sub {
        require threads;
        $_->join for map { threads->create(sub { select undef, undef, undef, 0.01 }) } 1 .. 3;
        system('true') == 0 or die;
    },
    sleep  => sub { sleep $hour },
    select => sub { select undef, undef, undef, $hour },
    alarm  => sub {
        local $SIG{ALRM} = sub { die "alarm\n" };
        eval { alarm $hour; <STDIN> };
    },
);

$| = 1;
print "started\n";
my $start = time;
$ways{ $ARGV[0] }->();
print time - $start, "\n";
