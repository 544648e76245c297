// Keeping the site's own files, so that the app works offline. A user's file never passes here.

const worker = /** @type {ServiceWorkerGlobalScope} */ (/** @type {unknown} */ (self));
/** Filled in by the build. Their folder is named after their content. */
const FILES = "$files".split(" ");
const PAGE = "index.html";
const PATIENCE_MILLISECONDS = 3000;

// One server may hold several copies of the app.
const PREFIX = `c3dschema ${worker.registration.scope} `;
const CACHE = PREFIX + FILES[0];

async function keepFiles() {
  const cache = await caches.open(CACHE);
  await cache.addAll(FILES);
  const page = await fetch(PAGE, { cache: "reload" });
  if (!page.ok) throw new Error(`${PAGE}: ${page.status}`);
  // A copy, since a response that was redirected may not answer a visit.
  await cache.put(PAGE, new Response(await page.blob()));
  await worker.skipWaiting();
}

async function dropOldBuilds() {
  const old = (await caches.keys()).filter((name) => name.startsWith(PREFIX) && name !== CACHE);
  await Promise.all(old.map((name) => caches.delete(name)));
  await worker.clients.claim();
}

/**
 * The server's page if it answers, since that names the newest build.
 * @param {Request} request
 */
async function newestPage(request) {
  const fresh = fetch(request, { cache: "no-cache" });
  const late = new Promise((resolve) => setTimeout(resolve, PATIENCE_MILLISECONDS));
  const answer = await Promise.race([fresh, late]).catch(() => null);
  if (answer && answer.status < 500) return answer;
  return (await caches.match(PAGE, { cacheName: CACHE })) ?? fresh;
}

/** @param {Request} request */
async function keptFile(request) {
  return (await caches.match(request, { cacheName: CACHE })) ?? fetch(request);
}

worker.addEventListener("install", (event) => event.waitUntil(keepFiles()));
worker.addEventListener("activate", (event) => event.waitUntil(dropOldBuilds()));
worker.addEventListener("fetch", (event) => {
  const { origin, pathname } = new URL(event.request.url);
  const isPage = ["", PAGE].some((name) => worker.registration.scope + name === origin + pathname);
  event.respondWith(isPage ? newestPage(event.request) : keptFile(event.request));
});
