// The REST routes.

export async function request(method, path, body) {
  let response;
  try {
    response = await fetch(`api/${path}`, {
      method,
      keepalive: method === "POST", // so that a page can pause its calibration as it closes
      headers: body ? { "Content-Type": "application/json" } : {},
      body: body && JSON.stringify(body),
    });
  } catch {
    throw new Error("The service does not answer. Start eegstream again; finished trials are safe.");
  }
  const content = await response.json().catch(() => null);
  if (response.ok) return content;
  throw new Error(content?.detail ?? `The service failed (${response.status}). Its log says why.`, { cause: response.status });
}
