/** Whether bytes start as gzip does. Two are enough to tell. */
export const isGzip = (bytes: ArrayLike<number>): boolean => bytes[0] === 0x1f && bytes[1] === 0x8b;
