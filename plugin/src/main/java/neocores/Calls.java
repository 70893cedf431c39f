package neocores;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.neo4j.procedure.TerminationGuard;

/**
 * The server's one queue of calls, which all its databases share.
 *
 * <p>A worker asks for a call with a random ticket of its own, names its tickets in every
 * heartbeat, and answers under the ticket. Only the caller's thread adds and removes a call, so
 * nothing outlives it, whatever becomes of the worker.
 */
final class Calls {
    static final String VERSION = version();
    static final Calls QUEUE = new Calls();

    private static final long TICK_MILLIS = 100;
    /** A literal, since QUEUE is built before any computed constant has its value. */
    private static final long SILENCE_NANOS = 5_000_000_000L;
    /** Silence must last this many ticks more, or a pause of the server would pass for a death. */
    private static final int SILENT_TICKS = 15;

    static final class Call {
        final Map<String, Object> request;
        private final CountDownLatch answered = new CountDownLatch(1);
        private Map<String, Object> answer;
        private String ticket;
        private long heard;

        private Call(Map<String, Object> request) {
            this.request = request;
        }
    }

    private final Deque<Call> waiting = new ArrayDeque<>();
    private final Map<String, Call> taken = new HashMap<>();
    private int count;
    private long bytes;
    private long workerHeard = System.nanoTime() - SILENCE_NANOS;
    private long strangerHeard = workerHeard;
    private String strangerVersion;

    private static String version() {
        try (InputStream file = Calls.class.getResourceAsStream("version")) {
            return new String(file.readAllBytes(), StandardCharsets.UTF_8);
        } catch (IOException error) {
            throw new UncheckedIOException(error);
        }
    }

    /** Waits for a worker's answer to a request of so many bytes. */
    Map<String, Object> ask(Map<String, Object> request, long size, TerminationGuard guard)
            throws InterruptedException {
        Call call = new Call(request);
        add(call, size);
        try {
            int silent = 0;
            while (!call.answered.await(TICK_MILLIS, TimeUnit.MILLISECONDS)) {
                guard.check();
                String problem = problem(call);
                silent = problem == null ? 0 : silent + 1;
                if (silent > SILENT_TICKS) {
                    throw new IllegalStateException(problem);
                }
            }
            return call.answer;
        } finally {
            remove(call, size);
        }
    }

    private synchronized void add(Call call, long size) {
        if (count >= Limits.CALLS || bytes + size > Limits.QUEUED_BYTES) {
            throw new IllegalStateException("The queue is full: " + count + " calls with "
                    + Limits.megabytes(bytes) + " of graphs await answers, and the limit is "
                    + Limits.CALLS + " calls or " + Limits.megabytes(Limits.QUEUED_BYTES)
                    + ". Try again later, or give the worker more processes with --parallel.");
        }
        count++;
        bytes += size;
        waiting.add(call);
        notifyAll();
    }

    private synchronized void remove(Call call, long size) {
        count--;
        bytes -= size;
        waiting.remove(call);
        taken.remove(call.ticket);
    }

    /** Why nobody will answer this call; null if somebody will. */
    private synchronized String problem(Call call) {
        if (call.ticket != null) {
            return recent(call.heard) ? null : "The neocores worker died or lost its connection while"
                    + " it had this call. Its log may say why. Start it again, and repeat the call.";
        }
        if (recent(workerHeard)) {
            return null;
        }
        return recent(strangerHeard) ? mismatch(strangerVersion)
                : "No neocores worker serves this server. Start one with `neocores worker`, or for"
                        + " the local server with `neocores server start --plugin --worker`.";
    }

    private static boolean recent(long moment) {
        return System.nanoTime() - moment < SILENCE_NANOS;
    }

    private static String mismatch(String version) {
        return "The neocores jar (" + VERSION + ") and the worker (" + version + ") are of different"
                + " versions. With the worker's neocores, run `neocores plugin install NEO4J_HOME`,"
                + " and restart the server.";
    }

    synchronized boolean served() {
        return recent(workerHeard);
    }

    synchronized void requireVersion(String version) {
        if (!VERSION.equals(version)) {
            strangerVersion = version;
            strangerHeard = System.nanoTime();
            throw new IllegalStateException(mismatch(version));
        }
    }

    /** Notes that a worker lives, and gives those of its tickets for which no caller waits. */
    synchronized List<String> beat(List<String> tickets) {
        workerHeard = System.nanoTime();
        tickets.stream().filter(taken::containsKey).forEach(each -> taken.get(each).heard = workerHeard);
        return tickets.stream().filter(each -> !taken.containsKey(each)).toList();
    }

    /** The oldest call, or null if none comes in time. A repeated ticket gets the same call. */
    synchronized Call take(String ticket, long millis) throws InterruptedException {
        long deadline = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(millis);
        while (!taken.containsKey(ticket)) {
            Call call = waiting.poll();
            long left = deadline - System.nanoTime();
            if (call != null) {
                call.ticket = ticket;
                call.heard = System.nanoTime();
                taken.put(ticket, call);
            } else if (left > 0) {
                TimeUnit.NANOSECONDS.timedWait(this, left);
            } else {
                return null;
            }
        }
        return taken.get(ticket);
    }

    synchronized void answer(String ticket, Map<String, Object> answer) {
        Call call = taken.remove(ticket);
        if (call != null) {
            call.answer = answer;
            call.answered.countDown();
        }
    }
}
