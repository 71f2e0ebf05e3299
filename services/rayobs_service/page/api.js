// Requests to the service, with the token that this tab holds.

const KEY = "rayobs-token";

export const token = {
  get: () => sessionStorage.getItem(KEY),
  set: (value) => sessionStorage.setItem(KEY, value),
  forget: () => sessionStorage.removeItem(KEY),
};

export async function request(method, path, { query = {}, body, headers } = {}) {
  let reply;
  try {
    reply = await fetch(`v1/${path}?${new URLSearchParams(query)}`, {
      method,
      body,
      headers: { Authorization: `Bearer ${token.get()}`, ...headers },
    });
  } catch {
    throw new Error("The service does not answer. Jobs that it has accepted are safe.");
  }
  if (reply.ok) return reply;
  if (reply.status === 401) {
    token.forget();
    dispatchEvent(new Event("token-refused"));
    throw new Error("That is not this service's token.");
  }
  const problem = await reply.json().catch(() => null);
  throw new Error(problem?.error?.message ?? `The service answered ${reply.status}.`);
}

export const json = async (...given) => (await request(...given)).json();
