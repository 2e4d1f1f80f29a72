"use strict";

const all = (parent, selector) => [...parent.querySelectorAll(selector)];

// Spaces and underscores are alike to a reader.
const folded = (text) => text.toLowerCase().replaceAll("_", " ");

function enableSearch(article) {
  const input = article.querySelector("input");
  const names = all(article, ".name");
  input.addEventListener("input", () => {
    const query = folded(input.value.trim());
    const found = names.filter((name) =>
      name.classList.toggle("found", query !== "" && folded(name.textContent).includes(query)),
    );
    article.querySelector("output").textContent = query && `${found.length} found`;
    if (found.length) reveal(found[0]);
  });
}

// Scrolls the drawing alone, so that the search box stays in view.
function reveal(element) {
  const canvas = element.closest(".canvas");
  const [box, frame] = [element.getBoundingClientRect(), canvas.getBoundingClientRect()];
  const visible = Math.min(frame.bottom, innerHeight) - frame.top;
  canvas.scrollBy(box.right - frame.right + 24, box.top - frame.top - visible / 2);
}

function showBranch(article, key) {
  const card = all(article, "template").find((each) => each.dataset.card === key);
  article.querySelector("aside").replaceChildren(card.content.cloneNode(true));
  all(article, ".name").forEach((name, taxon) => (name.dataset.group = card.dataset.groups?.[taxon] ?? ""));
  return all(article, "svg [data-branch]").filter((node) => node.classList.toggle("chosen", node.dataset.branch === key));
}

function enableBranches(article) {
  article.addEventListener("click", (event) => {
    const target = event.target.closest("[data-branch]");
    if (!target) return;
    const [node] = showBranch(article, target.dataset.branch);
    if (target.closest("table")) {
      article.querySelector(".toolbar").scrollIntoView();
      reveal(node.querySelector(".rim"));
    }
  });
  article.querySelector(".canvas").addEventListener("keydown", (event) => {
    if (event.key === "Enter" && event.target.dataset.branch) showBranch(article, event.target.dataset.branch);
  });
}

const collator = new Intl.Collator(undefined, { numeric: true });

// Empty cells go last in either direction.
function compare(a, b, sign) {
  if (!a.textContent || !b.textContent) return !a.textContent - !b.textContent;
  return sign * ("value" in a.dataset ? a.dataset.value - b.dataset.value : collator.compare(a.textContent, b.textContent));
}

function enableSorting(table) {
  const titles = all(table, "th");
  titles.forEach((title, column) =>
    title.addEventListener("click", () => {
      const sign = title.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      titles.forEach((other) => other.removeAttribute("aria-sort"));
      title.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const [body] = table.tBodies;
      body.append(...[...body.rows].sort((a, b) => compare(a.cells[column], b.cells[column], sign)));
    }),
  );
}

const articles = all(document, "article");
const tabs = all(document, ".tabs button");

function showTree(chosen) {
  articles.forEach((article, index) => (article.hidden = index !== chosen));
  tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", index === chosen));
}

articles.forEach(enableSearch);
articles.forEach(enableBranches);
all(document, "table").forEach(enableSorting);
tabs.forEach((tab, index) => tab.addEventListener("click", () => showTree(index)));
showTree(0);
