/** A set of sites or segments. It may be told to put what is there, or to delete what is not. */
export interface ShapeTable {
  put(a: number, b: number, c?: number, d?: number): void;
  delete(a: number, b: number, c?: number, d?: number): void;
}
