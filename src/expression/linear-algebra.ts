// Dense matrices in row-major order. Only + − × ÷ and √ are used, which every engine rounds alike.

/** A pivot this much smaller than its row is taken for zero. */
const SINGULAR = 1e-12;

function sideOf(matrix: Float64Array): number {
  return Math.round(Math.sqrt(matrix.length));
}

export function multiplyVector(matrix: Float64Array, vector: Float64Array): Float64Array {
  const size = vector.length;
  return new Float64Array(matrix.length / size).map((_, row) => {
    let total = 0;
    for (let k = 0; k < size; k++) total += matrix[row * size + k] * vector[k];
    return total;
  });
}

/** `square` times a matrix with as many rows. */
export function multiplyMatrices(square: Float64Array, other: Float64Array): Float64Array {
  const size = sideOf(square);
  const width = other.length / size;
  const product = new Float64Array(other.length);
  for (let row = 0; row < size; row++) {
    for (let k = 0; k < size; k++) {
      const factor = square[row * size + k];
      if (factor === 0) continue;
      for (let column = 0; column < width; column++)
        product[row * width + column] += factor * other[k * width + column];
    }
  }
  return product;
}

export function transpose(matrix: Float64Array): Float64Array {
  const size = sideOf(matrix);
  return matrix.map((_, at) => matrix[(at % size) * size + Math.floor(at / size)]);
}

/** Gauss–Jordan elimination with scaled partial pivoting. Gives nothing for a singular matrix. */
export function invert(matrix: Float64Array, leastPivot = SINGULAR): Float64Array | undefined {
  const size = sideOf(matrix);
  const rows = Array.from({ length: size }, (_, index) => {
    const entries = matrix.subarray(index * size, (index + 1) * size);
    const largest = entries.reduce((most, entry) => Math.max(most, Math.abs(entry)), 0);
    const row = new Float64Array(2 * size);
    row.set(entries);
    row[size + index] = 1;
    return row.map((entry) => entry / largest);
  });
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let row = k + 1; row < size; row++) {
      if (Math.abs(rows[row][k]) > Math.abs(rows[best][k])) best = row;
    }
    const pivot = rows[best][k];
    if (!(Math.abs(pivot) > leastPivot)) return undefined;
    const pivotRow = rows[best].map((entry) => entry / pivot);
    rows[best] = rows[k];
    rows[k] = pivotRow;
    // Most of the right half is still zero, and so is half of a triangular matrix.
    const columns = Int32Array.from(pivotRow.keys()).filter((column) => pivotRow[column] !== 0);
    for (const row of rows) {
      if (row !== pivotRow && row[k] !== 0) subtractMultiple(row, row[k], pivotRow, columns);
    }
  }
  const inverse = new Float64Array(size * size);
  rows.forEach((row, index) => inverse.set(row.subarray(size), index * size));
  return inverse;
}

function subtractMultiple(
  row: Float64Array,
  factor: number,
  other: Float64Array,
  columns: Int32Array,
): void {
  for (let at = 0; at < columns.length; at++) row[columns[at]] -= factor * other[columns[at]];
}

/** L with LLᵀ = matrix, for a unit diagonal. Gives nothing unless it is positive semidefinite. */
export function cholesky(matrix: Float64Array): Float64Array | undefined {
  const size = sideOf(matrix);
  const factor = new Float64Array(size * size);
  for (let row = 0; row < size; row++) {
    for (let column = 0; column <= row; column++) {
      let rest = matrix[row * size + column];
      for (let k = 0; k < column; k++) rest -= factor[row * size + k] * factor[column * size + k];
      const pivot = factor[column * size + column];
      if (row === column) {
        if (rest < -1e-9) return undefined;
        factor[row * size + row] = rest > SINGULAR ? Math.sqrt(rest) : 0;
      } else if (pivot > 0) factor[row * size + column] = rest / pivot;
      else if (Math.abs(rest) > 1e-6) return undefined;
    }
  }
  return factor;
}

/** By Gaussian elimination with partial pivoting. */
export function determinant(matrix: Float64Array): number {
  const size = sideOf(matrix);
  const rows = Array.from({ length: size }, (_, k) => matrix.slice(k * size, (k + 1) * size));
  let product = 1;
  for (let column = 0; column < size && product !== 0; column++) {
    const sizes = rows.map((row) => Math.abs(row[column]));
    const place = sizes.indexOf(Math.max(...sizes));
    const [pivot] = rows.splice(place, 1);
    product *= place % 2 === 0 ? pivot[column] : -pivot[column];
    for (const row of rows) {
      const multiple = row[column] / pivot[column];
      for (let k = column; k < size; k++) row[k] -= multiple * pivot[k];
    }
  }
  return product;
}
