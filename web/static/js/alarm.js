// A sound and a buzz for each new error. Browsers allow sound only after a press, so it starts off.

const ALARMING = ({ severity, code }) => severity === "error" || code === "stale";

/** Gives a function to call with the findings whenever they may have changed. */
export function startAlarm(button) {
  let audio = null;
  let known = new Set();

  function beep(times) {
    for (let i = 0; i < times; i++) {
      const tone = new OscillatorNode(audio, { frequency: 880, type: "square" });
      tone.connect(new GainNode(audio, { gain: 0.3 })).connect(audio.destination);
      tone.start(audio.currentTime + 0.4 * i);
      tone.stop(audio.currentTime + 0.4 * i + 0.2);
    }
    navigator.vibrate?.(Array(2 * times).fill(200));
  }

  button.addEventListener("click", () => {
    audio?.close();
    audio = audio ? null : new AudioContext();
    button.setAttribute("aria-pressed", Boolean(audio));
    button.textContent = audio ? "♪ on" : "♪ off";
    if (audio) beep(1);
  });
  return (findings) => {
    const present = new Set(findings.filter(ALARMING).map(({ code, stations }) => `${code} ${stations}`));
    if (audio && [...present].some((key) => !known.has(key))) beep(3);
    known = present;
  };
}
