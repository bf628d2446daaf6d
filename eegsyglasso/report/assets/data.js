// What the page knows, and what the reader has chosen. pages/_data.py describes the data.

const data = JSON.parse(document.getElementById("data").textContent);
const couplings = JSON.parse(document.getElementById("couplings").textContent);

// A pair is two electrodes' labels. Until the reader chooses one, it is the strongest on show.
const chosen = { pair: null, ...data.chosen };

const MISSING_SHORT = -32768;

function currentBand() {
  return data.bands[chosen.band];
}

function unpack(base64, ArrayType) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new ArrayType(bytes.buffer);
}

// Pairs are numbered along the rows of a matrix's upper triangle.

function pairIndex(i, j, size) {
  const [row, column] = i < j ? [i, j] : [j, i];
  return row * size - (row * (row + 1)) / 2 + column - row - 1;
}

function pairEnds(index, size) {
  let row = 0;
  while (row + 2 < size && pairIndex(row + 1, row + 2, size) <= index) row += 1;
  return [row, row + 1 + index - pairIndex(row, row + 1, size)];
}

function pairLabels(index, labels) {
  return pairEnds(index, labels.length).map((node) => labels[node]);
}

function matrixOf(figure) {
  return unpacked(data.matrices[figure.dataset.matrix]);
}

// Return a matrix with its numbers unpacked, which is done once.
function unpacked(matrix) {
  matrix.unpacked ??= {
    ...matrix,
    values: unpack(matrix.values, Float32Array),
    p: matrix.p && unpack(matrix.p, Float32Array),
    passing: new Set(matrix.passing),
  };
  return matrix.unpacked;
}

// Return the number of the pair to show with a matrix.
function currentPair(matrix) {
  const labels = currentBand().labels;
  const ends = (chosen.pair ?? []).map((label) => labels.indexOf(label));
  if (ends.length < 2 || ends.includes(-1)) return matrix.strongest;
  return pairIndex(ends[0], ends[1], labels.length);
}

// Return every subject's value of one pair, or null if the page had no room for them.
function subjectValues(view, pair) {
  const packed = couplings[chosen.band]?.[view];
  const column = packed ? packed.pairs.indexOf(pair) : -1;
  if (column < 0) return null;
  packed.shorts ??= unpack(packed.values, Int16Array);
  const count = currentBand().subjects.length;
  const shorts = packed.shorts.subarray(column * count, (column + 1) * count);
  return Array.from(shorts, (short) => (short === MISSING_SHORT ? NaN : short * packed.step));
}
