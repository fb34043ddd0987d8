package hours

import (
	"testing"
	"time"
)

func TestSleepsForHours(t *testing.T) {
	start := time.Now()
	time.Sleep(5 * time.Hour)
	if slept := time.Since(start); slept < 5*time.Hour || slept > 5*time.Hour+time.Minute {
		t.Fatal(slept)
	}
}
