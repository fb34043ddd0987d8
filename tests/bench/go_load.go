// go_load read|serve|ask ADDRESS: what the benchmark measures of Go.
package main

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"time"
)

// The clock may be frozen, so the benchmark times the whole run.
func read() {
	for i := 0; i < 10000000; i++ {
		time.Now()
	}
}

func serve() {
	listener, _ := net.Listen("tcp", "127.0.0.1:0")
	fmt.Println(listener.Addr())
	http.Serve(listener, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		io.WriteString(w, "hello")
	}))
}

func ask(address string) {
	client, start, done := http.Client{Transport: &http.Transport{}}, time.Now(), make(chan bool)
	for i := 0; i < 2; i++ {
		go func() {
			for k := 0; k < 2500; k++ {
				reply, _ := client.Get("http://" + address)
				io.Copy(io.Discard, reply.Body)
				reply.Body.Close()
			}
			done <- true
		}()
	}
	_, _ = <-done, <-done
	fmt.Println(5000 / time.Since(start).Seconds())
}

func main() {
	switch os.Args[1] {
	case "read":
		read()
	case "serve":
		serve()
	case "ask":
		ask(os.Args[2])
	}
}
