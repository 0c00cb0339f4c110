"""Each figure's label, and what to look at in it."""

OF_COMMANDS = {
    "overlap": (
        "Relaxation",
        "Q(t) is the share of particles, or sites, that have not yet moved, and χ4(t) its variance times "
        "their number. The peak of χ4 counts how many move together. It is resolved only if Q falls well "
        "below 1/2.",
    ),
    "dynamics": (
        "Dynamics",
        "(a) The mean squared displacement. (b) F_s, which falls to 1/e at τ_α. (c) The "
        "non-Gaussian parameter peaks when the motion is most uneven. (d) The share of its neighbours that a "
        "particle keeps, which no collective motion changes.",
    ),
    "aging": (
        "Dynamics by waiting time",
        "(a) The mean squared displacement, (b) F_s and (c) Q, each from one origin at the age t_w. A glass "
        "that ages relaxes later from each older origin, as (d) shows. With a model, (e) is the mean "
        "softness.",
    ),
    "propensity": (
        "Predicting propensity",
        "Pearson's correlation over the A particles: (a) the mean of each configuration's own, and (b) over "
        "all of them together, which also rewards telling fast configurations from slow. The ceiling is what "
        "a perfect predictor would score with so few runs. Signs are chosen to be positive.",
    ),
    "scores": (
        "Predictors",
        "(a) The mean rank of the particles at which events begin, and (b) the share of rearranging ones "
        "in the softer half, against how long before one looks. Chance gives 0.5. (c) P(R) at the shortest "
        "lead. A predictor that works in reverse is drawn reversed.",
    ),
    "sees": (
        "What softness sees",
        "g(r) about the soft and the hard examples, over the mean density within reach. Bars give the "
        "accuracy from each group of functions alone, and what the others lose without it. A group that adds "
        "nothing may only repeat the others. These fits take 2,000 examples at most.",
    ),
    "plastic_events": (
        "Plastic events",
        "Each point is a connected group of particles with a large D²min. The highest are avalanches.",
    ),
    "field": (
        "Softness",
        "One frame, or a slab of it, chosen for its median activity. Rings mark the particles that rearrange "
        "within five frames, and should lie on red. White particles are of another species, or near an edge.",
    ),
    "probability": (
        "P(R|S)",
        "(a) The softness of all particles, and of those that are rearranging. (b) The chance of "
        "rearranging. In a training, S is of fits that did not see the frame. A useful softness makes it "
        "climb by orders of magnitude.",
    ),
}

_COLLAPSE = (
    "(a) The peak of χ4 in blocks of side ℓ. (b) The same, scaled by one length for each temperature. "
    "If the points fall on one curve, a single growing length describes them. ξ4 itself comes from S4."
)
# In the order of the page.
OF_A_RUN = {
    "overview": (
        "The liquid beside the model",
        "The liquid (MD) gets colder from left to right. (a) S4 at long waves measures how many particles "
        "move together. The lattice model (TRSP) predicts it, since nothing in the model is fitted to it. "
        "(b) The time in which half of the particles move. The model's rates are fitted to the liquid's "
        "hops. The paper's model counts only the sites that hop; the displaced one also counts those that "
        "the hops push.",
    ),
    "displaced": (
        "Counted as the liquid is",
        "The model in which each hop moves its sites and pushes those around it, as measured in MD. (a to c) "
        "It is set beside MD and three controls: with its events at random places, on the paper's fits, and "
        "with each temperature's own pushes. (d) Q, (e) the mean squared displacement and (f) the "
        "non-Gaussian parameter, solid for MD's inherent states and dashed for the model.",
    ),
    "fair_comparison": (
        "The fair comparison",
        "MD with a particle leaving Q when it has moved, and when it first rearranges, as a site does; the "
        "paper's model, and the model with what was measured at each temperature. Compare grey with orange. "
        "(a) S4 at long waves, (b) the half-life of Q, and (c) ξ4. The other panels show S4 at equal "
        "physical q. No ensemble biases S4, while χ4* of an NVE box is held down by what it conserves.",
    ),
    "liquid": (
        "The liquid",
        "A slab of one inherent state, coloured by softness. The frame has the median activity, and the "
        "slab is its "
        "most active. Rings mark the particles that rearrange within five frames, and should lie on red.",
    ),
    "relaxation": (
        "Its relaxation",
        "The mean squared displacement, F_s and g(r). Look for a plateau that lengthens on cooling, and for "
        "F_s reaching zero within the run. Circles, where shown, are published data at T = 0.45 (gamdpy, "
        "Thomas Schrøder; Phys. Rev. Lett. 129, 245501).",
    ),
    "steadiness": (
        "Its steadiness",
        "The inherent energy through each run, in means over equal stretches. It should wander about one "
        "level. A steady fall means that the liquid is still aging, and a drop that it is crystallising. "
        "All panels span the same range of energy.",
    ),
    "01_rates": (
        "Figure 1",
        "(a) The chance that a particle of softness S is rearranging. The curves should fan out on cooling, "
        "and the dashed fit follow them. (b) The barrier and (c) the entropy from an Arrhenius line in each "
        "bin of S. The two fall together, and the ratio of their slopes is the onset temperature.",
    ),
    "arrhenius": (
        "Is it Arrhenius?",
        "The chance of rearranging against 1/T, at fixed values of the descriptor. If it is Arrhenius, "
        "each set "
        "of points is straight, and its slope is that value's barrier. It takes three temperatures to tell.",
    ),
    "02_mean_and_correlation": (
        "Figure 2",
        "(a) Mean softness, (b) its correlation in space, straight on this scale if it is exponential, and "
        "(c) its length. Coloured points are from the log-sampled runs, unless the descriptor is a table. "
        "The "
        "paper's model keeps the hottest length at every temperature; (c) shows what that misses.",
    ),
    "03_kicks": (
        "Figure 3",
        "The change of softness at distance r from a rearranging particle, less the far field. The model "
        "takes (a) its variance as flat in S, and (b) its mean as a line in S. (c) Its size and (d) its "
        "correlation with the rearranging particle's own change should follow their exponentials.",
    ),
    "distributions": (
        "Further measurements",
        "(a) Both are 0 for a Gaussian S. (b) The paper's model takes one duration for all temperatures. "
        "(c) If these shares grow on cooling, rearrangements relax less than the model assumes. (d) Below "
        "1, vibration hides part of the heterogeneity.",
    ),
    "rearrangement_size": (
        "The size of a rearrangement",
        "(a) The A particles that begin to hop near one that does, beyond chance, and with itself. (b, c) "
        "How that depends on what counts as near. (d) Clusters of onsets that touch; in a warm liquid chance "
        "joins them up. (e) When half of the particles have moved, the share of those that never hopped.",
    ),
    "04_overlap": (
        "Figure 4",
        "(a) The overlap and (b) the dynamical susceptibility of blocks about half as wide as MD's box, at "
        "one size for MD and the paper's model. Compare when Q falls, and how high χ4 peaks. Bands are "
        "errors of sampling alone.",
    ),
    "05_heterogeneity": (
        "Figure 5",
        "(a) The time of the peak of χ4, (b) its height in the blocks of figure 4, with errors of "
        "sampling alone, and (c) the dynamical "
        "length. A curve in (a) that bends upward is fragile. An arrow is a lower bound. A note names each "
        "temperature that this run cannot resolve.",
    ),
    "whole_box": (
        "χ4 of the whole system",
        "(a) χ4(t), solid for MD and dashed for the paper's model, and (b) its peak. The claims on χ4* are "
        "judged by this. A box holds eight half-box blocks, so from the same run this is far noisier.",
    ),
    "length_fits": (
        "The fits behind ξ4",
        "S4 at τ_χ, with the form of an exponential correlation above the self term Q(1 - Q), fitted up to "
        "heterogeneity.largest_wave_number. To the left of the points a curve is an extrapolation. If the "
        "correlation has a longer tail than that, ξ4 is longer than stated.",
    ),
    "06_length_against_onset": (
        "Figure 6",
        "The model's ξ4 against 1/T - 1/T0. The paper finds a straight line.",
    ),
    "07_weak_facilitation": (
        "Figure 7",
        "As figure 5, with the variance of every kick multiplied by c. The paper finds that a weaker kick "
        "is slower and more heterogeneous. The models share their fits, so they differ more surely than "
        "their bars suggest.",
    ),
    "08_aging": (
        "Figure 8",
        "Mean softness after a quench to each temperature, on the same axes. Look at where the curves part: "
        "in the paper they stay together in MD, and part in both models.",
    ),
    "aging_rates": (
        "Rates out of equilibrium",
        "Hops after jumps in temperature, over those that each particle's S and T would give in equilibrium. "
        "(a) Against the distance from equilibrium, at doubling ages. The slope is κ, which is 0 if S fixes "
        "the rate. (b) Against a particle's own S. The model with κ takes these curves as level.",
    ),
    "aging_models": (
        "Aging with those rates",
        "The models beside MD. κ comes from the jumps above, and nothing is fitted to these curves. The trap "
        "model shows what the kicks add. The last panel may follow a second step, back up.",
    ),
    "09_detailed_balance": (
        "Figure 9",
        "Forward over backward flux between two bins of a rearranging site's softness. Detailed balance "
        "makes it 1; the scatter should shrink as the flux grows.",
    ),
    "10_mean_check": (
        "Figure 10",
        "(a) The model's mean softness and its target. (b) Their difference should be 0.",
    ),
    "11_correlation_check": (
        "Figure 11",
        "(a) The model's correlation function at the highest and lowest temperatures. (b) Its difference "
        "from the target should be 0. Errors at different r are strongly correlated, so the points miss it "
        "together.",
    ),
    "12_single_site": (
        "Figure 12",
        "The peak of χ4 when single sites rearrange. The paper finds plaquettes about four times higher.",
    ),
    "13_collapse_md": ("Figure 13", f"MD. {_COLLAPSE}"),
    "14_collapse_trsp": ("Figure 14", f"The paper's model. {_COLLAPSE}"),
    "15_collapse_weak": ("Figure 15", f"The model with weakened facilitation. {_COLLAPSE}"),
    "16_collapse_weakest": ("Figure 16", f"The model with the weakest facilitation. {_COLLAPSE}"),
}
