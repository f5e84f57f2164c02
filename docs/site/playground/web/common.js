// What the other files share.

export const $ = id => document.getElementById(id);

// The opening scene, the limits and the schemes' styles, as the site's build wrote them.
export const given = JSON.parse($("given").textContent);

export const rounded = number => String(Number(number.toPrecision(3)));

export const {create} = window;  // from site.js, which every page has loaded by now
