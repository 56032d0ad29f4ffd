// @ts-check
// Bulky data is in the page as gzip in base64, and is unpacked only when it is wanted.
"use strict";

/** @param {Element} script @returns {Promise<string>} */
async function unpack(script) {
  const packed = atob(String(script.textContent));
  const bytes = new Uint8Array(packed.length);
  for (let i = 0; i < packed.length; i++) bytes[i] = packed.charCodeAt(i);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

/** @param {unknown} error @returns {string} */
const unpackFailure = (error) => `This part could not be unpacked. It needs a browser from 2023 or later. (${error})`;
