/** Begins a refusal's text, by which a form tells Postern's words from those of a proxy or the browser. */
export const FORM_REFUSAL = "Postern: ";
