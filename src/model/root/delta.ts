/** The block sums of the receiver's old version of a file. Plain data, so that it can cross the network. */
export interface Signature {
  /** How many bytes of the old version were signed. */
  size: number;
  blockSize: number;
  sums: Uint8Array;
}

/** Bytes of the receiver's old version. */
export interface Copy {
  from: number;
  length: number;
}
