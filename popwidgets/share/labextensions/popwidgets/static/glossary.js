// A link to a term in glossary.ipynb gives its definition on hover, focus or tap.
import { dismiss, dismissSoon, tell } from "./note.js";
import { element } from "./watch.js";

const TERMS = 'a[href*="glossary.ipynb"][href*="#"]';

/** Each "### Term" of the glossary's Markdown with the paragraph below it, by the heading's id. */
function definitions(markdown) {
  const found = new Map();
  for (const [, term, text] of markdown.matchAll(/^### (.+)\n+((?:.+\n?)+)/gm)) {
    const plain = text.replace(/\[(.*?)\]\(.*?\)/g, "$1").replace(/[*`]/g, "");
    found.set(term.trim().replaceAll(" ", "-").toLowerCase(), { term, plain });
  }
  return found;
}

export async function startGlossary(host) {
  const known = definitions(await host.glossary());
  // A term that the glossary lacks stays an ordinary link.
  const onTerm = (type, act) => host.root.addEventListener(type, (event) => {
    const link = event.target.closest?.(TERMS);
    const entry = link && known.get(decodeURIComponent(link.hash.slice(1)).toLowerCase());
    if (entry) act(event, () => tell(link, element("b", {}, entry.term), entry.plain));
  }, true);
  onTerm("mouseover", (_, show) => show());
  onTerm("focusin", (_, show) => show());
  onTerm("mouseout", ({ target }) => target === document.activeElement || dismissSoon());
  onTerm("focusout", dismiss);
  onTerm("click", (event, show) => {
    if (event.ctrlKey || event.metaKey) return;  // a new tab, at the term
    event.preventDefault();
    event.stopPropagation();
    show();
  });
}
