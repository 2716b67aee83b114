const [form, choice, words, shown] = [".filters", "#status", "#text", "#shown"].map((s) => document.querySelector(s));
const rows = [...document.querySelectorAll("[data-status]")];

function filter() {
  const wanted = choice.value.split(" ");
  const text = words.value.trim().toLowerCase();
  for (const row of rows) {
    const chosen = !choice.value || row.dataset.status.split(" ").some((status) => wanted.includes(status));
    row.hidden = !chosen || !row.textContent.toLowerCase().includes(text);
  }
  shown.value = `${rows.filter((row) => !row.hidden).length} of ${rows.length} rules`;
}

// A link to a rule opens it, even if the filter had hidden it.
function reveal() {
  const row = rows.find(({ id }) => `#${id}` === location.hash);
  if (row?.hidden) form.reset();
  filter();
  if (row) {
    row.open = true;
    row.scrollIntoView();
  }
}

form.addEventListener("input", filter);
form.addEventListener("submit", (event) => event.preventDefault());
addEventListener("hashchange", reveal);
reveal();
