// The exercises. The server clears each one's own changes, so the sliders have no effect on what is right.

import { $, $$, post, start } from "./state.js";

export function watchExercises(show) {
  $$(".exercise").forEach((form, index) => {
    const [verdict, reply] = [$(".verdict", form), $(".reply", form)];
    async function ask(more) {
      form.ariaBusy = true;
      try {
        const answer = await (await post("check", { exercise: index + 1, ...more })).json();
        verdict.textContent = answer.verdict ?? "This explains the case after the change. A question mark stands for the answer.";
        verdict.dataset.right = answer.right ?? "";
        if (answer.html || answer.right) reply.innerHTML = answer.html;
      } catch (error) {
        verdict.textContent = error.message;
        verdict.dataset.right = "";
      }
      form.ariaBusy = false;
    }
    form.onsubmit = (event) => {
      event.preventDefault();
      ask({ answer: form.elements.answer.value });
    };
    form.elements.hint.onclick = () => ask({});
    form.elements.show.onclick = () => show(start.exercises[index]);
  });
}
