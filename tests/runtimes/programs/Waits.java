import java.nio.channels.Selector;
import java.util.concurrent.*;
import java.util.stream.IntStream;

/** `work`, or the name of a way to wait for an hour. Prints how many seconds it saw go by. */
public class Waits {
    static final long HOUR = 3_600_000;

    static void work() throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(4);
        for (int i = 0; i < 8; i++) {
            pool.submit(() -> IntStream.range(0, 200).mapToObj(n -> new byte[100_000]).count());
        }
        System.gc();
        Thread.sleep(10);
        pool.shutdown();
        if (!pool.awaitTermination(1, TimeUnit.MINUTES)) {
            throw new IllegalStateException("the pool did not finish");
        }
    }

    static void schedule() throws Exception {
        ScheduledExecutorService timer = Executors.newScheduledThreadPool(1);
        timer.schedule(() -> null, 1, TimeUnit.HOURS).get();
        timer.shutdown();
    }

    public static void main(String[] args) throws Exception {
        System.out.println("started");
        long start = System.currentTimeMillis();
        switch (args[0]) {
            case "work" -> work();
            case "sleep" -> Thread.sleep(HOUR);
            case "queue" -> new LinkedBlockingQueue<Object>().poll(1, TimeUnit.HOURS);
            case "schedule" -> schedule();
            case "selector" -> Selector.open().select(HOUR);
            case "idle" -> System.in.read();
            default -> throw new IllegalArgumentException(args[0]);
        }
        System.out.println((System.currentTimeMillis() - start) / 1000.0);
    }
}
