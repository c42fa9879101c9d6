// Calls to the gateway. A failure is an Error whose message can be shown as it is.
const ERRORS_IN_THE_BODY = { prefer: "status=200" };

export const get = async (path, signal) => checked(await json(await fetched(path, { signal })));

export async function getBytes(path, signal) {
  const response = await fetched(path, { signal });
  if (response.headers.get("content-type") !== "application/octet-stream") checked(await json(response));
  return response.arrayBuffer();
}

export const call = async (rpc, request, options) => checked(await json(await posted(rpc, request, options)));

/** Hand each response of a stream to `use`. */
export async function stream(rpc, request, use, options) {
  const reader = (await posted(rpc, request, options)).body.pipeThrough(new TextDecoderStream()).getReader();
  let unread = "";
  for (let part; !part?.done; ) {
    part = await reader.read().catch(broken);
    const lines = (unread + (part.value ?? "\n")).split("\n");
    unread = lines.pop();
    for (const line of lines.filter(Boolean)) use(checked(await json(new Response(line))));
  }
}

/**
 * Run `work(signal)` on request, one run at a time. A request during a run gets one more run after it: so a drag never
 * queues calls, and always ends on its last position. With `abandon`, the run under way is told to give up.
 */
export function oneAtATime(work) {
  let running = null;
  let again = false;
  return async ({ abandon = false } = {}) => {
    again = true;
    if (abandon) running?.abort();
    while (again && !running) {
      again = false;
      running = new AbortController();
      try {
        await work(running.signal);
      } catch (error) {
        if (error.name !== "AbortError") throw error;
      } finally {
        running = null;
      }
    }
  };
}

/** For `catch`: the words for an error, unless the call was only abandoned. */
export function wordsFor(error) {
  if (error.name === "AbortError") throw error;
  return error.message;
}

function posted(rpc, request, { signal, token } = {}) {
  const headers = { "content-type": "application/json", ...(token && { authorization: `Bearer ${token}` }) };
  return fetched(`api/v1/${rpc}`, { method: "POST", body: JSON.stringify(request), headers, signal });
}

function fetched(path, options) {
  const address = new URL(path, location.origin + location.pathname); // fetch refuses the user and password of a link
  return fetch(address, { ...options, headers: { ...ERRORS_IN_THE_BODY, ...options.headers } }).catch(broken);
}

function broken(error) {
  throw error.name === "AbortError" ? error : new Error("The server cannot be reached. The page will keep trying.");
}

async function json(response) {
  const text = await response.text().catch(broken);
  try {
    return JSON.parse(text);
  } catch {
    throw new Error(`The server failed to answer (status ${response.status}).`);
  }
}

function checked(answer) {
  if (!answer.error) return answer;
  const words = answer.message.replace(/^[a-z]+ /, (word) => word[0].toUpperCase() + word.slice(1));
  throw Object.assign(new Error(words), { kind: answer.error });
}
