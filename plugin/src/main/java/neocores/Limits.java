package neocores;

/** How much of the server the calls may take. The sizes follow its heap. */
final class Limits {
    /** One packed graph, or one answer. */
    static final long BYTES = Math.min(Runtime.getRuntime().maxMemory() / 16, 1L << 30);
    /** All graphs that wait for an answer. */
    static final long QUEUED_BYTES = 2 * BYTES;
    /** Each caller that waits holds one of the server's threads. */
    static final int CALLS = 64;

    private Limits() {}

    static String megabytes(long bytes) {
        return (bytes >> 20) + " MB";
    }
}
