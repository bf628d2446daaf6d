// Sorting a table by any of its columns.

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = html("button", { type: "button", title: "Sort by this column" }, heading.textContent);
    heading.replaceChildren(button);
    button.addEventListener("click", () => {
      const ascending = heading.getAttribute("aria-sort") !== "ascending";
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      const rows = [...table.tBodies[0].rows];
      rows.sort((a, b) => compareCells(a.cells[column], b.cells[column], ascending ? 1 : -1));
      table.tBodies[0].append(...rows);
    });
  });
}

function compareCells(a, b, direction) {
  if (a.dataset.value === undefined) {
    return direction * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
  }
  const [first, second] = [Number(a.dataset.value), Number(b.dataset.value)];
  // A missing number goes last in either direction.
  if (Number.isNaN(first) || Number.isNaN(second)) return Number.isNaN(first) - Number.isNaN(second);
  return direction * (first - second);
}
