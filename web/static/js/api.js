// Changing the survey. A node on a network asks for its token once, and this browser remembers it.

function token(value) {
  try {
    if (value) localStorage.setItem("token", value);
    return localStorage.getItem("token") ?? "";
  } catch {
    return value ?? "";
  }
}

/** Gives the reply's JSON, or throws an Error whose message is for the user. A `stop` signal replaces the time limit. */
export async function send(method, path, body, given = token(), stop = null) {
  const raw = body instanceof Blob;
  const headers = { "Content-Type": raw ? body.type : "application/json", Authorization: `Bearer ${given}` };
  const request = { method, headers, body: raw ? body : JSON.stringify(body), signal: stop ?? AbortSignal.timeout(raw || path === "api/reports" ? 3600000 : 30000) };
  const response = await fetch(path, request).catch(() => {
    throw new Error("The node did not answer. Check whether the change was made before trying again.");
  });
  const reply = await response.json().catch(() => null);
  if (response.ok) return reply;
  const typed = response.status === 401 && prompt(`${reply.detail}\n\nToken:`)?.replace(/\W/g, "");
  if (typed) return send(method, path, body, token(typed), stop);
  const details = Array.isArray(reply?.detail) && reply.detail.map(({ loc, msg }) => `${loc.at(-1)}: ${msg}.`);
  throw new Error(details ? details.join(" ") : (reply?.detail ?? `The node answered ${response.status}.`));
}
