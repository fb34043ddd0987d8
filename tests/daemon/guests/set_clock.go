// Sets the time to 1000 s and 5 µs, and prints what the clock then reads.
package main

import (
	"fmt"
	"syscall"
	"time"
)

func main() {
	err := syscall.Settimeofday(&syscall.Timeval{Sec: 1000, Usec: 5})
	fmt.Println(err, time.Now().UnixMicro())
}
