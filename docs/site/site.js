// What the theme lacks: pictures that open large, a sign on what scrolls, and clean search excerpts.
"use strict";

const NOT_PROSE = ".prev-next-area, .buttons, .figure-files, .jupyter-only, summary, .linkcode-link";
const SCROLLERS = ".pst-scrollable-table-container, .output.text_html, div.math";
const ENLARGED = 1.3;  // times a picture's own size, which makes its smallest labels 11 px high

// The playground uses this too. A string among the children stays text.
function create(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function enlarge(picture) {
  const large = create("img", {src: picture.src, alt: picture.alt, width: ENLARGED * picture.naturalWidth});
  const viewer = create("dialog", {className: "enlarged", ariaLabel: "The picture, enlarged"});
  const frame = create("div", {tabIndex: 0}, large);
  viewer.append(create("button", {textContent: "Close"}), frame);
  viewer.onclick = () => viewer.close();
  viewer.onclose = () => viewer.remove();
  document.body.append(viewer);
  viewer.showModal();
}

function letPicturesOpen() {
  for (const picture of document.querySelectorAll("article img")) {
    const button = create("button", {className: "picture", onclick: () => enlarge(picture)});
    picture.replaceWith(button);
    button.append(picture);
  }
}

function markWhatScrolls() {
  for (const box of document.querySelectorAll(`article :is(${SCROLLERS})`)) {
    const sign = create("p", {className: "scrolls", textContent: "Scroll sideways for more \u2192", hidden: true});
    box.before(sign);
    const update = () => {
      sign.hidden = box.scrollWidth <= box.clientWidth + 1;
      box.classList.toggle("more-to-the-right", box.scrollLeft + box.clientWidth < box.scrollWidth - 1);
    };
    box.addEventListener("scroll", update);
    const sizes = new ResizeObserver(update);
    [box, ...box.children].forEach(each => sizes.observe(each));
  }
}

// Sphinx takes an excerpt from a page's source, in which no formula is drawn yet.
function cleanExcerpts() {
  const textOf = Search.htmlToText;
  Search.htmlToText = (html, anchor) => {
    const article = new DOMParser().parseFromString(html, "text/html").querySelector("article");
    article.querySelectorAll(NOT_PROSE).forEach(each => each.remove());
    for (const formula of article.querySelectorAll(".math")) {
      const tex = formula.textContent.trim().slice(2, -2).trim();
      formula.textContent = /[\\{}^_]/.test(tex) ? "[formula]" : tex;
    }
    article.querySelectorAll("td, th, dt").forEach(each => each.append(" "));
    return textOf(`<div role="main">${article.innerHTML}</div>`, anchor).replace(/\s+/g, " ");
  };
}

addEventListener("DOMContentLoaded", () => {
  letPicturesOpen();
  markWhatScrolls();
  if (typeof Search !== "undefined") cleanExcerpts();
});
