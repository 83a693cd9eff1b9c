// Gives each long table a filter and pages. Its rows are lines of HTML, with their labels escaped.
"use strict";
const entities = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#x27;": "'" };
const labelsOf = (row) =>
  row.split("<td")[0].replace(/<[^>]*>/g, " ").replace(/&[#\w]+;/g, (entity) => entities[entity]).toLowerCase();

for (const store of document.querySelectorAll('.table > script[type="text/plain"]')) {
  const body = store.parentNode.querySelector("tbody");
  const rows = store.textContent.split("\n");
  const bar = document.createElement("div");
  bar.className = "pager";
  bar.innerHTML =
    '<input type="search" placeholder="Find a row" aria-label="Find a row"><span aria-live="polite"></span>' +
    "<button>Previous</button><button>Next</button><button>Show all</button>";
  store.parentNode.prepend(bar);
  const [search, position, previous, next, all] = bar.children;
  const pageSize = body.rows.length;
  let found = rows, first = 0, size = pageSize, labels;

  const describe = () => {
    const last = Math.min(first + size, found.length);
    const [from, to, of] = [first + 1, last, found.length].map((n) => n.toLocaleString("en"));
    position.textContent = found.length ? `Rows ${from} to ${to} of ${of}` : "No such row";
    previous.disabled = first === 0;
    next.disabled = last === found.length;
    all.textContent = size === pageSize ? "Show all" : "Show pages";
  };
  const show = (from) => {
    first = from;
    body.innerHTML = found.slice(first, first + size).join("");
    describe();
  };
  store.parentNode.foundRows = () => found;
  search.oninput = () => {
    labels ??= rows.map(labelsOf);
    const words = search.value.toLowerCase().split(/\s+/);
    found = rows.filter((_, k) => words.every((word) => labels[k].includes(word)));
    show(0);
  };
  previous.onclick = () => show(first - size);
  next.onclick = () => show(first + size);
  all.onclick = () => {
    size = size === pageSize ? rows.length : pageSize;
    show(0);
  };
  describe();
}
