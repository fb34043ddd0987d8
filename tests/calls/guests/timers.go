// Sleeps, tickers, contexts, a network deadline, garbage and a child. It prints when each ended, in
// time since its start.
package main

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"time"
)

var (
	start   = time.Now()
	garbage [][]byte
)

func report(what string) {
	fmt.Println(what, time.Now().Round(0).Sub(start))
}

func litter() {
	for i := 0; i < 2000; i++ {
		garbage = append(garbage[:i%10], make([]byte, 8192))
	}
}

func main() {
	garbage = make([][]byte, 10)
	ticker := time.NewTicker(25 * time.Minute)
	go func() {
		for i := 0; i < 4; i++ {
			<-ticker.C
			litter()
			report("tick")
		}
	}()

	time.Sleep(time.Hour + 300*time.Microsecond)
	report("sleep")

	deadline, cancel := context.WithTimeout(context.Background(), 10*time.Minute)
	defer cancel()
	<-deadline.Done()
	report("context")

	socket, _ := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	socket.SetReadDeadline(time.Now().Add(10 * time.Minute))
	if _, err := socket.Read(make([]byte, 1)); os.IsTimeout(err) {
		report("read")
	}

	date, _ := exec.Command("/bin/sh", "-c", "sleep 40m; date -u +%T").Output()
	report("child at " + strings.TrimSpace(string(date)))
}
