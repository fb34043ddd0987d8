// What Go's runtime does on its own, with no timer of the program's: on one processor it must preempt
// a loop, collect garbage beside it, and take the processor back from a blocked call.
package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"runtime"
	"sync/atomic"
	"syscall"
)

func preempt() {
	var stop, started int32

	go func() {
		atomic.StoreInt32(&started, 1)
		for atomic.LoadInt32(&stop) == 0 {
		}
	}()
	for atomic.LoadInt32(&started) == 0 {
	}
	for i := 0; i < 3; i++ {
		runtime.GC()
	}
	atomic.StoreInt32(&stop, 1)
}

func block() {
	var ends [2]int

	syscall.Pipe(ends[:])
	go syscall.Write(ends[1], []byte("x"))
	syscall.Read(ends[0], make([]byte, 1))
}

func serve() string {
	listener, _ := net.Listen("tcp", "127.0.0.1:0")
	go http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		io.WriteString(w, "served")
	}))

	client := http.Client{Transport: &http.Transport{}}
	reply, _ := client.Get("http://" + listener.Addr().String())
	body, _ := io.ReadAll(reply.Body)
	return string(body)
}

func main() {
	for _, processors := range []int{1, 4} {
		runtime.GOMAXPROCS(processors)
		preempt()
		block()
	}
	self, _ := os.Executable()
	fmt.Println(serve(), self, os.Args)
}
