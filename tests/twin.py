"""One month of the model in plain Python, to be read beside the equations in docs/model.md.

It uses none of the engine's tricks: every predator looks at every cohort, and merging lists every pair.
It takes its random numbers in the engine's order, so the two can be compared month by month.
"""

from collections import defaultdict
from copy import copy
from itertools import combinations
from math import exp, expm1, floor, log, sqrt
from types import SimpleNamespace

import numpy as np
import pandas as pd

from madingley_py.ecosystem.environment import derive_environment
from madingley_py.ecosystem.vegetation import derive_stocks


class Random:
    def __init__(self, seed):
        self.uniform = np.random.Generator(np.random.PCG64(seed)).random

    def normal(self, mean, sd):
        while True:
            x, y = 2 * self.uniform() - 1, 2 * self.uniform() - 1
            square = x * x + y * y
            if 0 < square < 1:
                return mean + sd * x * sqrt(-2 * log(square) / square)

    def shuffled(self, items):
        order = []
        for item in items:
            order.append(item)
            place = int(self.uniform() * len(order))
            order[-1], order[place] = order[place], order[-1]
        return order


class Twin:
    def __init__(self, site, cohorts, *, leaf, month, seed, parameters):
        self.site, self.p, self.t, self.leaf = site, parameters, month, list(leaf)
        self.environment = derive_environment(site, parameters)
        self.stocks = derive_stocks(site, self.environment, parameters)
        self.hectares = 100 * self.environment.area_km2
        self.all = [SimpleNamespace(**row) for row in cohorts.sort_values("id").to_dict("records")]
        self.next_id = max((cohort.id for cohort in self.all), default=-1) + 1
        self.random = Random(seed)

    @property
    def cohorts(self):
        return pd.DataFrame([vars(cohort) for cohort in self.all])

    def step(self):
        month = self.t % 12
        self.budget = defaultdict(float)  # g in the cell
        self.flows = defaultdict(float)  # g, by the eater's group and the prey's group or "leaf"
        self.first_newborn = self.next_id
        for i, stock in enumerate(self.stocks):
            self.leaf[i] = (self.leaf[i] + stock.growth[month]) * stock.survival[month]
        for cohort in self.random.shuffled(self.all):
            if cohort.abundance > self.p.extinction_abundance:
                self.take_turn(cohort, self.p.groups[cohort.group], month)
        self.remove_spent()
        self.merge()
        self.t += 1

    def take_turn(self, cohort, group, month):
        activity = group.active_share
        if group.thermoregulation == "ectotherm":
            activity *= self.environment.thermal_share[month]
        gain = self.eat(cohort, group, activity)
        loss = min(self.metabolic_loss(cohort.body_mass, group, activity, month), cohort.body_mass + gain)
        cohort.body_mass = cohort.body_mass + gain - loss
        self.budget["assimilated"] += gain * cohort.abundance
        self.budget["respired"] += loss * cohort.abundance
        self.mature(cohort)
        if self.environment.breeding[month] and whole_mass(cohort) / cohort.adult_mass > self.p.breeding_threshold:
            self.breed(cohort, group)
        self.die(cohort)

    def attack_rates(self, predator):
        """Each edible cohort, with its r."""
        p, sighted, density = self.p, [], defaultdict(float)
        for other in self.all:
            if other.body_mass > 0:
                z = log(other.body_mass) - log(predator.body_mass) - predator.log_prey_ratio
                prey_bin = floor(z / (p.prey_bin_width_share * p.prey_preference_width) + p.prey_bins / 2)
                if 1 <= prey_bin < p.prey_bins:
                    if p.count_newborns_as_prey or other.id < self.first_newborn:
                        density[other.group, prey_bin] += other.abundance / self.hectares
                    sighted.append((other, exp(-((z / p.prey_preference_width) ** 2)), prey_bin))
        return [
            (prey, p.predation_rate * predator.body_mass * preference * density[prey.group, prey_bin] / self.hectares)
            for prey, preference, prey_bin in sighted
            if prey is not predator and prey.id < self.first_newborn
        ]

    def eat(self, cohort, group, activity):
        """Grams that each individual assimilates."""
        p, mass = self.p, cohort.body_mass
        edible = [p.edible_leaf_share * stock if group.diet != "carnivore" else 0 for stock in self.leaf]
        intake = [p.herbivory_rate * mass * (part / self.hectares) ** p.herbivory_exponent for part in edible]
        attacks = self.attack_rates(cohort) if group.diet != "herbivore" else []
        handling = mass**-p.handling_mass_exponent * (
            p.herbivory_handling_time * sum(intake)
            + p.predation_handling_time * sum(rate * prey.abundance * prey.body_mass for prey, rate in attacks)
        )
        effort = p.days_per_month * activity * cohort.abundance / (1 + handling)

        leaf = meat = levels = 0
        for prey, rate in attacks:
            killed = prey.abundance * -expm1(-effort * rate)
            prey.abundance -= killed
            meat += killed * whole_mass(prey)
            levels += killed * whole_mass(prey) * prey.trophic_level
            self.flows[cohort.group, prey.group] += killed * whole_mass(prey)
        for i, part in enumerate(edible):
            if part > 0:
                eaten = part * -expm1(-effort * intake[i] / part)
                self.leaf[i] -= eaten
                leaf += eaten
        if leaf + meat > 0:
            cohort.trophic_level = 1 + (leaf + levels) / (leaf + meat)
        self.budget["eaten"] += meat
        self.flows[cohort.group, "leaf"] += leaf
        return (group.plant_assimilation * leaf + group.meat_assimilation * meat) / cohort.abundance

    def metabolic_loss(self, mass, group, activity, month):
        p = self.p
        if group.thermoregulation == "endotherm":
            kelvin = p.endotherm_temperature
            energy = p.endotherm_metabolic_rate * mass**p.endotherm_metabolic_exponent
        else:
            kelvin = self.site.temperature[month] + p.freezing_point
            energy = activity * p.ectotherm_field_rate * mass**p.ectotherm_field_exponent
            energy += (1 - activity) * p.ectotherm_basal_rate * mass**p.ectotherm_basal_exponent
        warmth = exp(-p.activation_energy / (kelvin * p.boltzmann_constant))
        return energy * warmth * p.mass_per_energy * p.days_per_month

    def mature(self, cohort):
        if cohort.body_mass > cohort.adult_mass:
            cohort.reproductive_mass += cohort.body_mass - cohort.adult_mass
            cohort.body_mass = cohort.adult_mass
            if cohort.maturity_month == -1:
                cohort.maturity_month = self.t

    def breed(self, parent, group):
        given, parent.reproductive_mass = parent.reproductive_mass, 0.0
        if group.reproduction == "semelparous":
            given += self.p.semelparous_investment * parent.body_mass
            parent.body_mass *= 1 - self.p.semelparous_investment
        young = copy(parent)
        if self.random.uniform() < self.p.mutation_probability:
            sd = self.p.mutation_sd
            young.juvenile_mass = max(self.random.normal(young.juvenile_mass, sd * young.juvenile_mass), group.min_mass)
            young.adult_mass = min(self.random.normal(young.adult_mass, sd * young.adult_mass), group.max_mass)
        young.body_mass = young.max_mass = young.juvenile_mass
        young.abundance = parent.abundance * given / young.juvenile_mass
        young.trophic_level = {"herbivore": 2.0, "omnivore": 2.5, "carnivore": 3.0}[group.diet]
        young.id, young.birth_month, young.maturity_month = self.next_id, self.t, -1
        self.next_id += 1
        self.all.append(young)

    def die(self, cohort):
        p, rate = self.p, self.p.background_mortality
        if cohort.maturity_month != -1:
            youth = cohort.maturity_month - cohort.birth_month + 1
            rate += p.senescence_mortality * exp((self.t - cohort.maturity_month) / youth)
        if cohort.body_mass < cohort.max_mass * (1 - p.starvation_margin):
            hunger = (p.starvation_inflection - cohort.body_mass / cohort.max_mass) / p.starvation_scale
            rate += p.max_starvation_mortality / (1 + exp(-hunger))
        survivors = cohort.abundance * exp(-p.days_per_month * rate) if cohort.body_mass > 0 else 0.0
        self.budget["died"] += (cohort.abundance - survivors) * whole_mass(cohort)
        cohort.abundance = survivors
        cohort.max_mass = max(cohort.max_mass, cohort.body_mass)

    def remove_spent(self):
        spent = [cohort for cohort in self.all if cohort.abundance <= self.p.extinction_abundance]
        self.budget["died"] += sum(cohort.abundance * whole_mass(cohort) for cohort in spent)
        self.all = [cohort for cohort in self.all if cohort.abundance > self.p.extinction_abundance]

    def merge(self):
        pairs = [(older, younger) for older, younger in combinations(self.all, 2) if older.group == younger.group]
        absorbed_ids = set()
        for older, younger in sorted(pairs, key=lambda pair: (distance(*pair), pair[0].id, pair[1].id)):
            if len(self.all) - len(absorbed_ids) <= self.p.max_cohorts:
                break
            if older.id not in absorbed_ids and younger.id not in absorbed_ids:
                receiver, absorbed = (older, younger) if self.random.uniform() < 0.5 else (younger, older)
                self.absorb(receiver, absorbed)
                absorbed_ids.add(absorbed.id)
        self.all = [cohort for cohort in self.all if cohort.id not in absorbed_ids]

    def absorb(self, a, b):
        abundance = a.abundance + b.abundance * b.body_mass / a.body_mass
        if self.p.conserve_mass_in_merges:
            a.reproductive_mass = (a.reproductive_mass * a.abundance + b.reproductive_mass * b.abundance) / abundance
        else:
            self.budget["created_by_merging"] += (abundance - a.abundance) * a.reproductive_mass
            a.reproductive_mass += b.reproductive_mass * b.abundance / abundance
        a.abundance = abundance


def whole_mass(cohort):
    return cohort.body_mass + cohort.reproductive_mass


def distance(older, younger):
    traits = "adult_mass", "juvenile_mass", "body_mass"
    return sqrt(sum(((vars(older)[name] - vars(younger)[name]) / vars(older)[name]) ** 2 for name in traits))
