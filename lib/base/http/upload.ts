/** For a logo or a list of people. */
export const LARGEST_UPLOAD_BYTES = 256 * 1024;
