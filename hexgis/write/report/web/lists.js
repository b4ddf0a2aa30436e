// Show a long list a page at a time. Returns all its items, in their first order.
function paged(section, pageSize) {
  if (!section) return [];
  const holder = section.querySelector(".items"), search = section.querySelector("input");
  const [status, more, all] = section.querySelector(".pager").children;
  const items = [...holder.children, ...(section.querySelector("template")?.content.children ?? [])];
  let matching = items, limit = pageSize;

  function show(count = limit) {
    const shown = matching.slice(0, count), fragment = document.createDocumentFragment();
    for (const item of shown) fragment.append(item);
    holder.replaceChildren(fragment);
    more.hidden = all.hidden = shown.length === matching.length;
    const [some, total] = [shown, items].map((list) => list.length.toLocaleString("en"));
    status.textContent = shown.length < items.length ? `${some} of ${total} ${section.dataset.noun}s.` : "";
    if (count > limit && !more.hidden) status.append(" To print the rest, choose Show all first.");
  }

  more.onclick = () => show((limit += 4 * pageSize));
  all.onclick = () => show((limit = Infinity));
  addEventListener("beforeprint", () => show(Math.max(limit, MOST_PRINTED)));
  addEventListener("afterprint", () => show());
  if (search) {
    const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().trim();
    let names;
    search.hidden = false;
    search.oninput = () => {
      const wanted = folded(search.value);
      names ??= plan.names.map(folded);
      matching = items.filter((row, node) => names[node].includes(wanted) || row.cells[0].textContent === wanted);
      show((limit = pageSize));
    };
  }
  show();
  return items;
}

const scheduleRows = paged(document.getElementById("schedule"), 50);
const profileFigures = new Map(paged(document.getElementById("profiles"), 12).map((each) => [+each.dataset.link, each]));
paged(document.getElementById("build"), 10);
