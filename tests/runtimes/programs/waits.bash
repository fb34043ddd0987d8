# `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by.
echo started
start=$EPOCHSECONDS
case $1 in
work)
	sleep 0.01 &
	seq 1000 | sort -n | tail -n 1 >/dev/null
	wait
	;;
sleep) sleep 1h ;;
read) read -rt 3600 ;;
timeout-work) timeout 30 sleep 0.01 ;;
timeout) timeout --foreground 1h cat ;;
timeout-sleep) timeout --foreground 1h sleep 2h ;;
*) exit 2 ;;
esac
echo $((EPOCHSECONDS - start))
