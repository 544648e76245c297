// Declares what the generated Java calls, so that a compiler can check it without Kaitai's runtime.
package io.kaitai.struct;

public class KaitaiStream {
    public native int pos();
    public native void seek(long position);
    public native byte readS1();
    public native int readU1();
    public native int readU2le();
    public native int readU2be();
    public native float readF4le();
    public native float readF4be();
    public native byte[] readBytes(long count);
    public static native byte[] bytesTerminate(byte[] bytes, byte end, boolean includesEnd);

    public static class UndecidedEndiannessError extends RuntimeException {}

    public static class ValidationNotEqualError extends RuntimeException {
        public ValidationNotEqualError(byte[] expected, byte[] found, KaitaiStream io, String path) {}
    }
}
