/** The time of day, where it decides something. Tests put their own in its place. */
export interface Clock {
  now(): number;
}
